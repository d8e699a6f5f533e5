"""The Signals page's figures as frames."""

from tl1.experiments.signals import WAYS, Sensing
from tl1.files.recordings import Recording, sample_recording
from tl1.plots.parts import Frame, Progress, Values
from tl1.plots.signals import answer_parts


def sample_frame(values: Values, job: Progress) -> Frame:
    return frame_of(sample_recording(values["signal"]), values, job)


def frame_of(recording: Recording, values: Values, job: Progress) -> Frame:
    sensing, place = Sensing.from_settings(values), values.get("place", 0)
    signal = recording.excerpt(place)
    answers = {
        way: sensing.answer(signal, way, on_step=job.of_run(done, len(WAYS)))
        for done, way in enumerate(WAYS)
    }
    facts = {f"{way}.db": answer.snr for way, answer in answers.items()}
    return Frame(answer_parts(recording, place, sensing, answers), facts=facts)
