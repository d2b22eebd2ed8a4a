"""Small tools that every package uses: errors, files, text, limits and seeds."""
