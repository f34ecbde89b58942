"""The report's methods paragraph, written from the record of what ran."""

from typing import Any

from ..evaluation.pairs import N_BLOCKS
from ..io import listing

_REFERENCES = {
    "Ince et al. 2009": "Ince NF, Gupta R, Arica S, Tewfik AH, Ashe J, Pellizzer G (2009). "
    "Movement direction decoding with spatial patterns of local field potentials.",
    "Ince et al. 2010": "Ince NF, Gupta R, Arica S, Tewfik AH, Ashe J, Pellizzer G (2010). High "
    "accuracy decoding of movement target direction in non-human primates based on common spatial "
    "patterns of local field potentials. PLoS ONE 5(12): e14384. doi:10.1371/journal.pone.0014384",
    "Flint et al. 2012": "Flint RD, Lindberg EW, Jordan LR, Miller LE, Slutzky MW (2012). Accurate "
    "decoding of reaching movements from field potentials in the absence of spikes. Journal of "
    "Neural Engineering.",
    "Chao et al. 2010": "Chao ZC, Nagasaka Y, Fujii N (2010). Long-term asynchronous decoding of "
    "arm motion using electrocorticographic signals in monkeys. Frontiers in Neuroengineering 3: "
    "3. doi:10.3389/fneng.2010.00003",
    "Fisher and Lee 1983": "Fisher NI, Lee AJ (1983). A correlation coefficient for circular "
    "data. Biometrika.",
    "Nadeau and Bengio 2003": "Nadeau C, Bengio Y (2003). Inference for the generalization error. "
    "Machine Learning.",
}


def methods(record: dict[str, Any], decoder: str) -> tuple[str, list[str]]:
    """Return the paragraph around a method's own account of its ``decoder``, and its references."""
    software = f"The software was lfpcomp {record['versions']['lfpcomp']}, seed {record['seed']}."
    variant = f"The variant was: {record['parameters']['variant']}."
    text = " ".join([_signal(record), decoder, variant, _scoring(record), software])
    return text, [entry for key, entry in _REFERENCES.items() if key in text]


def is_one_split(record: dict[str, Any]) -> bool:
    """Tell whether the score is of one held-out set, and not cross-validated."""
    return "test" in record["inputs"] or bool(record["options"].get("official_split"))


def protocol(record: dict[str, Any]) -> list[str]:
    """Return what the protocol that ran does, and does not, guard against."""
    parts = record.get("methods") or {record["method"]: record}
    lines = [
        f"The {record['protocol']} protocol ran. Every decoder was fitted on training rows only."
    ]
    if record["protocol"] == "strict":
        lines[0] += " Every filter of lfpcomp's is causal."
        if not is_one_split(record):
            lines[0] += " Folds are contiguous, and share no window or lag with the training rows."
    elif early := [name for name, part in parts.items() if not part["parameters"]["causal"]]:
        who = "The decoder" if len(parts) == 1 else f"Some methods ({listing(early)})"
        who = "The methods" if 1 < len(early) == len(parts) else who
        lines.append(
            f"{who} ran without causal filters. Filters that see the future give a "
            "score that a real-time decoder could not reach, and do not show when the information "
            "appears. --strict uses causal ones."
        )
    if chosen := [name for name in ("window", "bands") if record["options"][name] is not None]:
        lines.append(
            f"You chose the {' and the '.join(chosen)}. If you tried several and kept the best, "
            "the score is too high and its p-value too low."
        )
    if record["source"] == "field":
        lines.append("Channel screening looks at the whole recording, but never at the movement.")
    if "test" in record["inputs"]:
        return [*lines, "This measures across-day performance if the test is from another day."]
    within = "This score is from within one recording."
    return [*lines, f"{within} Only --test on another day measures across-day performance."]


def pair_test(record: dict[str, Any]) -> str:
    """Return how two methods were compared on one recording."""
    rows = "trials" if record["target"] == "direction" else "times"
    if not is_one_split(record):
        return (
            f"The methods were scored on the same {rows} and folds. Each pair was compared by the "
            "corrected resampled t-test, which allows for the training data that folds share."
        )
    test = (
        "McNemar's exact test" if rows == "trials" else f"a t-test over {N_BLOCKS} blocks of time"
    )
    return f"The methods were scored on the same held-out {rows}. Each pair was compared by {test}."


def _signal(record: dict[str, Any]) -> str:
    about, n_used = record["inputs"]["recording"], record["parameters"]["n_channels"]
    start = f"We decoded the {record['target']} of movement from {n_used}"
    if record["source"] == "spikes":
        return f"{start} units."
    if "sfreq" not in about:  # the record describes another method's input, the spikes
        return f"{start} field-potential channels."
    text = f"{start} {about['signal']} channels at {about['sfreq']:g} Hz."
    if (n_left := len(about["channels"]) + len(about["dropped_channels"]) - n_used) > 0:
        text += f" We left out {n_left} more as faulty or unsuitable."
    if record["options"].get("mask_bursts"):
        text += " Times at which most channels shared high-frequency bursts were left out."
    return text


def _scoring(record: dict[str, Any]) -> str:
    held_out = is_one_split(record)
    corrected = "the corrected resampled t distribution (Nadeau and Bengio 2003)"
    text = f"Scores are means over {record['parameters']['folds']}."
    if "test" in record["inputs"]:
        text = "The decoder was trained on one recording and scored on another."
    elif held_out:
        text = (
            "The decoder was trained on the official training trials and scored on the test ones."
        )
    if record["target"] == "direction":
        interval = "" if held_out else f", or from {corrected} where that is more cautious"
        text += (
            f" The interval and one-sided p-value of the accuracy are exact binomial{interval}. "
            "Chance is the share of the commonest direction. The circular correlation is that of "
            "Fisher and Lee 1983."
        )
    else:
        interval = (
            "a jackknife over blocks of time and Bartlett's formula" if held_out else corrected
        )
        text += (
            " The score is Pearson's r, averaged over the variables; chance is 0. Intervals and "
            f"one-sided p-values are from {interval}. The chance level of r² is that of unrelated "
            "signals as slow as these. Explained variance and the error, unlike r, suffer from a "
            "wrong scale. They are of all held-out rows together, and their chance level is that "
            "of always answering the mean."
        )
    if n := record["options"]["surrogates"]:
        kind = (
            "shuffled directions"
            if record["target"] == "direction"
            else "phase-randomised features"
        )
        text += f" The surrogate chance level is the mean of the top 5% of {n} reruns on {kind}."
    return text
