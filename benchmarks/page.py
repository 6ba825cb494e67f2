"""The live page in Chromium: the time from a slider's move to the new picture, and the server's memory.

With the folder of another checkout as its argument, that checkout's page is the peer: the two are dragged by turns.
"""

import os
import statistics
import sys
from contextlib import ExitStack

import common  # isort: skip
import psutil

from tests.support.page import chromium, serving

BATCHES, MOVES = 20, 25
MOST_RATIO = 1.05  # to the peer's median
# One long drag. Each move waits for its own picture, and for the frame that shows it.
DRAG = """async ([first, count]) => {
  const slider = document.getElementById("coupler.gap-slider"), times = [];
  if (!first) slider.dispatchEvent(new PointerEvent("pointerdown", { bubbles: true }));
  for (let move = first; move < first + count; move++) {
    const drawn = new Promise(done => document.addEventListener("drawn", done, { once: true }));
    const began = performance.now(), before = slider.value;
    slider.value = +slider.min + (0.45 + 0.15 * Math.sin(move / 9)) * (slider.max - slider.min);
    if (slider.value === before) continue;
    slider.dispatchEvent(new Event("input", { bubbles: true }));
    await drawn;
    await new Promise(requestAnimationFrame);
    times.push(performance.now() - began);
  }
  return times;
}"""


def tree_of(process):
    server = psutil.Process(process.pid)
    return [server, *server.children(recursive=True)]


def cpu_seconds(processes):
    return sum(sum(one.cpu_times()[:2]) for one in processes)


if __name__ == "__main__":
    common.print_machine("starlette", "playwright")
    checkouts = dict(zip(("this checkout", "the peer"), [str(common.ROOT), *sys.argv[1:]], strict=False))
    times, cpu, memory = {name: [] for name in checkouts}, dict.fromkeys(checkouts, 0.0), []
    with ExitStack() as stack:
        browser, sites = stack.enter_context(chromium()), {}
        for name, folder in checkouts.items():
            # One case for both, so that they solve the same sections.
            served = serving(common.ROOT / "cases" / "d.toml", cwd=folder, env=os.environ | {"PYTHONPATH": folder})
            process, address = stack.enter_context(served)
            page = browser.new_page(viewport={"width": 1280, "height": 720})
            page.goto(address)
            page.wait_for_selector("#band svg", timeout=300_000)
            sites[name] = process, page
        browsers = [one for one in psutil.Process().children(recursive=True) if "chrom" in one.name()]
        for batch in range(BATCHES):
            for name, (process, page) in sites.items():
                before = cpu_seconds(working := tree_of(process) + browsers)
                times[name] += page.evaluate(DRAG, [batch * MOVES, MOVES])
                cpu[name] += cpu_seconds(working) - before
            memory.append(sum(one.memory_info().rss for one in tree_of(sites["this checkout"][0])) / 1e6)
    medians = [statistics.median(own) for own in times.values()]
    for (name, own), median in zip(times.items(), medians, strict=True):
        slow, each = statistics.quantiles(own, n=20)[-1], 1e3 * cpu[name] / len(own)
        print(f"{name}, {len(own)} moves: median {median:.0f} ms, 95% under {slow:.0f} ms, {each:.0f} ms of CPU each")
    halfway = memory[BATCHES // 2 - 1]
    print(f"the server and its workers: {halfway:.0f} MB halfway, and {memory[-1]:.0f} MB at the end")
    if len(medians) > 1:
        print(f"the median is {medians[0] / medians[1]:.2f} times the peer's")
    is_fast = medians[0] < (MOST_RATIO * medians[1] if medians[1:] else 60)
    sys.exit(0 if is_fast and memory[-1] < 1.03 * halfway else 1)
