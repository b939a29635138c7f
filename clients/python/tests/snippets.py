"""Following a page of the manual."""

import re

from processes import PATIENCE, ROOT, run, started

FENCE = re.compile(r"^```(python|sh)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"# (\w+\.py)\n")


def snippets(page):
    return FENCE.findall((ROOT / page).read_text(encoding="utf-8"))


def follow(language, code, terminals=None):
    """Saves a snippet that names its file, and runs any other. One that needs a terminal of its own goes on running."""
    if name := FILE_NAME.match(code):
        with open(name[1], "w", encoding="utf-8") as file:
            file.write(code)
        return ""
    command = ["python3", "-c", code] if language == "python" else ["bash", "-e", "-c", code]
    if "# in a terminal of its own" in code:
        terminals.enter_context(started("bash", "-c", f"exec {code}"))
        return ""
    if "server.wait()" not in code and "-m wflgym serve" not in code:
        return run(*command)
    with started(*command) as server:
        assert "-v" in run("wflgym", "list", "--endpoint", server.endpoint)
        server.terminate()
        assert server.wait(PATIENCE) == 0
    return ""
