"""The columns and the preamble of the summary table, in MultiQC's custom-content format."""

import json

FILE_NAME = "dnacode_mqc.tsv"  # MultiQC finds the file by the ending of its name.
_PERCENT = {"suffix": "%", "min": 0}
_ERRORS = _PERCENT | {"format": "{:,.3f}", "scale": "OrRd"}
COLUMNS: dict[str, dict[str, object]] = {
    "reads": {"title": "Reads", "description": "Records in the input", "format": "{:,.0f}"},
    "foreign": {"title": "Foreign", "description": "Molecules of no strand", "max": 100, "scale": "OrRd", **_PERCENT},
    "strands": {"title": "Strands", "description": "Strands in the pool", "format": "{:,.0f}"},
    "recovered": {
        "title": "Recovered",
        "description": "Strands that verify decoded, or that qc found within one edit",
        "max": 100,
        "scale": "RdYlGn",
        **_PERCENT,
    },
    "dropout": {"title": "Dropout", "description": "Strands with no read", "max": 100, "scale": "OrRd", **_PERCENT},
    "mean_depth": {"title": "Depth", "description": "Mean molecules per strand", "min": 0},
    "depth_cv": {"title": "Depth CV", "description": "Coefficient of variation", "format": "{:,.2f}", "min": 0},
    "substitutions": {"title": "Substitutions", "description": "Per base", **_ERRORS},
    "deletions": {"title": "Deletions", "description": "Per base", **_ERRORS},
    "insertions": {"title": "Insertions", "description": "Per base", **_ERRORS},
}


def preamble() -> str:
    """Return the comment lines that open the table. They hold YAML that tells MultiQC how to show each column."""
    settings = {
        "id": "dnacode",
        "section_name": "dnacode",
        "description": "The coverage and the errors of sequenced oligo pools.",
        "plot_type": "table",
        "pconfig": {"id": "dnacode_table", "title": "dnacode: sequenced pools"},
        "headers": COLUMNS,
    }
    return "".join(f"# {key}: {json.dumps(value)}\n" for key, value in settings.items())  # JSON is valid YAML.
