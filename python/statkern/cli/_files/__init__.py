"""Reads tables as people save them. It needs the ``cli`` extra, so it is imported late."""

from statkern._common.extras import import_extra

for _module in ("pandas", "pyarrow"):
    import_extra(_module, "cli")
