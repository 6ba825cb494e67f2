"""The live page in Chromium: the time from a slider's move to the new picture, and the server's memory."""

import statistics
import sys

import common  # isort: skip
import psutil

from tests.support.page import chromium, open_page, serving

BATCHES, MOVES = 4, 250
# One long drag. Each move waits for its own picture, and for the frame that shows it.
DRAG = """async ([first, count]) => {
  const slider = document.getElementById("coupler.gap-slider"), times = [];
  slider.dispatchEvent(new PointerEvent("pointerdown", { bubbles: true }));
  for (let move = first; move < first + count; move++) {
    const drawn = new Promise(done => document.addEventListener("drawn", done, { once: true }));
    const began = performance.now(), part = 0.45 + 0.15 * Math.sin(move / 9);
    slider.value = +slider.min + part * (slider.max - slider.min);
    slider.dispatchEvent(new Event("input", { bubbles: true }));
    await drawn;
    await new Promise(requestAnimationFrame);
    times.push(performance.now() - began);
  }
  return times;
}"""


def megabytes(process):
    server = psutil.Process(process.pid)
    return sum(one.memory_info().rss for one in [server, *server.children(recursive=True)]) / 1e6


if __name__ == "__main__":
    common.print_machine("starlette", "playwright")
    times, memory = [], []
    with serving() as (process, address), chromium() as browser:
        page = open_page(browser, address)
        for batch in range(BATCHES):
            times += page.evaluate(DRAG, [batch * MOVES, MOVES])
            memory.append(megabytes(process))
    median, slow = statistics.median(times), statistics.quantiles(times, n=20)[-1]
    print(f"{len(times)} moves: median {median:.0f} ms, 95% under {slow:.0f} ms")
    print(f"the server and its workers after each {MOVES}, MB:", *(f"{size:.0f}" for size in memory))
    sys.exit(0 if median < 60 and memory[-1] < 1.03 * memory[1] else 1)
