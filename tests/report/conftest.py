from tests.report.browsing import browser, open_report, tab  # noqa: F401
