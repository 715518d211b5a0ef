"""Hooks of MkDocs: the README as the home page, the notebooks, the gallery's figures, and mathematics as MathML."""

import html
import io
import re
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from latex2mathml.converter import convert
from mkdocs.plugins import event_priority
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]


@event_priority(100)  # before the plugin that renders notebooks
def on_files(files: Files, config: Any) -> Files:
    home = (ROOT / "README.md").read_text("utf-8").replace("](docs/", "](")
    home = home.replace("](notebooks)", "](notebooks/1-first-study.ipynb)")
    files.append(File.generated(config, "index.md", content=home))
    for path in ["CITATION.cff", *(f"notebooks/{file.name}" for file in (ROOT / "notebooks").glob("*.ipynb"))]:
        files.append(File(path, str(ROOT), config.site_dir, config.use_directory_urls))
    gallery = files.get_file_from_path("gallery.md")
    gallery.content_string = _with_figures(gallery.content_string, files, config)
    return files


def _with_figures(text: str, files: Files, config: Any) -> str:
    plt.switch_backend("agg")
    names: dict[str, Any] = {}

    def run(block: re.Match[str]) -> str:
        exec(block[1], names)
        shown = block[0]
        for number, plot in zip(plt.get_fignums(), re.findall(r"sx\.plot\.(\w+)", block[1]), strict=True):
            plt.figure(number).savefig(stream := io.BytesIO(), format="png", dpi=110)
            files.append(File.generated(config, path := f"gallery/{len(files)}.png", content=stream.getvalue()))
            shown += f"\n\n![sx.plot.{plot}]({path})"
        plt.close("all")
        return shown

    return re.sub(r"```python\n(.*?)```", run, text, flags=re.DOTALL)


def on_page_content(page_html: str, **_: Any) -> str:
    """Browsers show MathML by themselves, so the site needs no network."""

    def mathml(found: re.Match[str]) -> str:
        return convert(html.unescape(found[2]), display="block" if found[1] == "div" else "inline")

    return re.sub(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', mathml, page_html, flags=re.DOTALL)
