"""Planners' files: JSON, workbooks and CSV files in, and scenarios, templates and results out."""

from chainwright.files.loading import read_scenario, read_upload
from chainwright.files.reading import Reading, reading_options
from chainwright.files.results import result_csv_zip, result_workbook, write_result
from chainwright.files.scenario_file import ScenarioFile
from chainwright.files.scenarios import template_workbook, write_scenario

__all__ = [
    "Reading",
    "ScenarioFile",
    "read_scenario",
    "read_upload",
    "reading_options",
    "result_csv_zip",
    "result_workbook",
    "template_workbook",
    "write_result",
    "write_scenario",
]
