"""Redraw the manual's fault tree and network from the examples on their pages. Needs Chromium."""

import contextlib
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import rrmodels

DOCS = Path(__file__).resolve().parents[1]


def screenshot(problem, name, height):
    page = Path("report.html").resolve()
    rrmodels.write_report(problem, rrmodels.solve(problem), page)
    html = page.read_text(encoding="utf-8")
    drawing = "".join(re.findall(r'<svg[^>]*"(?:Fault tree|Network)">.*?</svg>', html))
    body = f'<body style="padding: 4px"><div class="diagram">{drawing}</div>'
    page.write_text(html.partition("<body")[0] + body, encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-background-networking", "--no-first-run"]
    flags += ["--hide-scrollbars", f"--window-size=900,{height}", f"--user-data-dir={page.parent}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")  # Chromium does not start as root without it
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    command = [browser, *flags, f"--screenshot={DOCS / 'images' / name}", page.as_uri()]
    subprocess.run(command, check=True, capture_output=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for manual_page in ("fault-trees.md", "networks.md"):
            text = (DOCS / manual_page).read_text(encoding="utf-8")
            for file, content in re.findall(r'(?s)title="(.+?)"\n(.*?)```', text):
                Path(file).write_text(content, encoding="utf-8")
        tree = rrmodels.load("parts.csv", structure="cooling.xml", mission_time=1000)
        screenshot(tree.with_changes(limits={"cost": 32}, max_units=3), "fault-tree.png", 310)
        network = rrmodels.load("links.csv", terminals=["plant", "city"])
        screenshot(network.with_changes(limits={"cost": 150}, max_units=2), "network.png", 300)
