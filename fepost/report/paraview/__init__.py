"""Files that ParaView's own Python runs. They import nothing of fepost, and fepost none of them."""

from pathlib import Path

PLUGIN = Path(__file__).with_name("fepost_plugin.py")
START = Path(__file__).with_name("start.py")
