"""The corridor database: build it, check it, read it and query it."""

from ground.database._build import build
from ground.database._database import Database, as_database
from ground.database._query import query
from ground.database._sets import OrbitSet

__all__ = ["Database", "OrbitSet", "as_database", "build", "query"]
