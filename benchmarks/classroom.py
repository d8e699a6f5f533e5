"""Thirty visitors move a slider every five seconds while a sweep and an inpainting run."""

import argparse
import asyncio
import contextlib
import io
import random
import time

import numpy as np
import psutil
from PIL import Image

from benchmarks.common import table
from benchmarks.visitor import Visitor
from tests.browser.serving import ROOT, serving

# The link, the slider that its visitors move, and how far.
SEATS = [
    ("penalties?", "a", None),
    ("geometry?", "a", None),
    ("recover?seed={seed}", "Spikes k", 40),
    ("compare?seed={seed}", "Spikes k", 40),
    ("lessons?lesson=bias", "Step λ", None),
    ("home?", "Spikes among 256 entries", None),
]
PAUSE = 5.0


async def student(visitor, seat, rng, until, delays):
    await asyncio.sleep(rng.uniform(0, PAUSE))
    while (due := time.monotonic() + PAUSE) < until:
        delays.setdefault(visitor.route, []).append(await visitor.move(seat[1], rng, seat[2]))
        await asyncio.sleep(due - time.monotonic())


async def inpaint_for_ever(visitor, rng):
    photo = io.BytesIO()
    Image.open(ROOT / "assets/chelsea.png").resize((1002, 666)).rotate(180).save(photo, "JPEG")
    await visitor.upload("Your photograph", "private.jpg", photo.getvalue())
    while True:
        await visitor.move("Share of pixels lost", rng)


def resident_bytes(process):
    total = 0
    for member in [process, *process.children(recursive=True)]:
        with contextlib.suppress(psutil.NoSuchProcess):
            total += member.memory_info().rss
    return total


async def lecture(address, process, count, seconds):
    rng, delays, peak = random.Random(0), {}, 0
    seats = [SEATS[place % len(SEATS)] for place in range(count)]
    students = [Visitor(address, seat[0].format(seed=n)) for n, seat in enumerate(seats)]
    sweeper = Visitor(address, "sweep?trials=500")
    owner, onlooker = (Visitor(address, "inpaint?size=512") for _ in range(2))
    await asyncio.gather(*(visitor.arrive() for visitor in [*students, owner]))
    public = set(owner.texts)
    heavy = [asyncio.create_task(work) for work in (sweeper.arrive(), inpaint_for_ever(owner, rng))]
    until = time.monotonic() + seconds
    lesson = asyncio.gather(
        *(student(*pair, rng, until, delays) for pair in zip(students, seats, strict=True))
    )
    while not lesson.done():
        peak = max(peak, resident_bytes(process))
        await asyncio.sleep(0.5)
    await lesson
    assert not any(task.done() for task in heavy), f"heavy work ended early: {heavy}"
    for task in heavy:
        task.cancel()
    await onlooker.arrive()
    private, others = owner.texts - public, [*students, sweeper, onlooker]
    pictures = {text for text in private if "/media/" in text}
    assert pictures, "the upload was never shown to its owner"
    errors = [error for visitor in [owner, *others] for error in visitor.errors]
    leaks = sum(bool(visitor.texts & pictures) for visitor in others)
    return delays, peak, errors, leaks


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--visitors", type=int, default=30)
    parser.add_argument("--seconds", type=float, default=120)
    args = parser.parse_args()
    with serving() as (address, server):
        delays, peak, errors, leaks = asyncio.run(
            lecture(address, psutil.Process(server.pid), args.visitors, args.seconds)
        )
    delays["all"] = [delay for page in delays.values() for delay in page]
    table(
        f"{args.visitors} visitors for {args.seconds:g} s, beside a sweep and an inpainting",
        ["page", "updates", "median", "95th percentile", "within 2 s"],
        [
            (route, len(t), *(f"{q:.2f} s" for q in np.percentile(t, [50, 95])), f"{quick:.1%}")
            for route, t in delays.items()
            for quick in [np.mean(np.array(t) <= 2)]
        ],
    )
    print(
        f"\nErrors: {len(errors)}. Peak memory of the server and its workers: {peak / 1e9:.2f} GB. "
        f"Other visitors who were sent a picture made from the upload: {leaks}.",
        *errors[:3],
    )


if __name__ == "__main__":
    main()
