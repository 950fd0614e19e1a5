from tests.needs import DBN

# They write their inputs with Databento's own library.
_RECORDED = ("databento", "formats", "summary", "tapes", "zones")
_WITH_DBN = ["test_packed.py", *(f"recorded/test_{name}.py" for name in _RECORDED)]
collect_ignore = [] if DBN.present else _WITH_DBN
