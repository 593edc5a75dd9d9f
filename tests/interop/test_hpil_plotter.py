"""Our plotter against hp2xx, which draws the same HP-GL."""

import itertools
import math
import re
import subprocess
from xml.etree import ElementTree

from test_hpil import picture, profile

SVG = "{http://www.w3.org/2000/svg}"
HEIGHT = 7650
SPIRAL = ",".join(f"{n * math.cos(n / 3):.2f},{n * math.sin(n / 3):.2f}" for n in range(60))
PLOT = f"""
    IN;SP1;PA0,0;PD10000,0,10000,7500,0,7500,0,0;PU;
    PA500,500;PD;PR1000,0 0,1000-1000-1000;PU;
    IW8500,1000,9500,3000;PA8000,500;PD9900,3500;PU;IW;
    IP2000,1000,8000,7000;SC-60,60,-60,60;SP2;PA0,0;PD{SPIRAL};PU;SC;
    TL2,1;PA9000,5000;XT;PA9000,6000;YT;
"""


def segments(runs):
    """The lines of runs of points, without the dots."""
    return [ends for run in runs for ends in itertools.pairwise(run) if math.dist(*ends) > 0.1]


def our_segments(svg):
    paths = ElementTree.fromstring(svg).iter(f"{SVG}path")
    runs = [re.findall(r"[ML](\S+) ([^L]+)", path.get("d")) for path in paths]
    return segments([[(float(x), HEIGHT - float(y)) for x, y in run] for run in runs])


def their_segments(tmp_path):
    """hp2xx writes its drawing out again as plain moves, in plotter units."""
    (tmp_path / "plot.hpgl").write_text(PLOT)
    command = ["hp2xx", "-q", "-t", "-m", "hpgl", "-f", "plain.hpgl", "plot.hpgl"]
    subprocess.run(command, cwd=tmp_path, check=True)
    runs = []
    moves = re.findall(
        r"P([UD]);?(?:PA)? ?([-\d.]+),([-\d.]+)", (tmp_path / "plain.hpgl").read_text()
    )
    for pen, x, y in moves:
        if pen == "U":
            runs.append([])
        runs[-1].append((float(x), float(y)))
    return segments(runs)


def is_near(ours, theirs):
    return any(max(map(math.dist, ours, ends)) < 3 for ends in (theirs, theirs[::-1]))


def test_a_plot_agrees_with_hp2xx(binary, start_rack, tmp_path):
    rack = start_rack(profile('device = "hp7470a"'))
    send = [binary, "send", "--protocol", "hpil", "--timeout", "30s"]
    subprocess.run([*send, "--to", rack.endpoint("loop"), PLOT], check=True)
    ours, theirs = our_segments(picture(rack)), their_segments(tmp_path)
    assert len(ours) == 69
    assert [one for one in ours if not any(is_near(one, other) for other in theirs)] == []
    assert [one for one in theirs if not any(is_near(one, other) for other in ours)] == []
