"""Users' corpora and tables as a model's data, and the bundled examples."""

from pathlib import Path

EXAMPLES = Path(__file__).with_name("examples")
