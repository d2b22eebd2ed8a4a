"""Digests of the package's own files, which tell when something cached is stale."""

import ast
import hashlib
from functools import cache
from pathlib import Path


@cache
def source_digest(*containing: bytes) -> str:
    """A digest of the code and data files that hold any of these bytes; by default of all."""
    root = Path(__file__).parent.parent
    digest = hashlib.sha256()
    for path in sorted([*root.rglob("*.py"), *root.rglob("*.csv")], key=Path.as_posix):
        if path.parent == root / "examples":  # a wheel has these, and a checkout does not
            continue
        content = path.read_bytes().replace(b"\r\n", b"\n")
        if not containing or any(mark in content for mark in containing):
            digest.update(content)
    return digest.hexdigest()[:12]


@cache
def logic_digest(*patterns: str) -> str:
    """A digest of what the modules that match these patterns do; see `logic_of`."""
    root = Path(__file__).parent.parent
    paths = sorted({path for pattern in patterns for path in root.glob(pattern)}, key=Path.as_posix)
    texts = (logic_of(path.read_text("utf-8")) for path in paths)
    return hashlib.sha256("\n".join(texts).encode()).hexdigest()[:12]


def logic_of(source: str) -> str:
    """Python source without its comments, docstrings and layout, which change no result."""
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = [one for one in node.body if not _is_text(one)]
    return ast.unparse(tree)


def _is_text(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
