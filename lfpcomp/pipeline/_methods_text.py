"""The report's methods paragraph, written from the record of what ran."""

from typing import Any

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


def methods(record: dict[str, Any]) -> tuple[str, list[str]]:
    """Return the paragraph, and the references that it cites."""
    if record["target"] == "direction":
        decoder = {"ince": _ince, "auto": _auto}.get(record["method"], _flint_targets)
    else:
        decoder = _chao if record["method"] == "chao" else _flint_trajectories
    software = f"The software was lfpcomp {record['versions']['lfpcomp']}, seed {record['seed']}."
    variant = f"The variant was: {record['parameters']['variant']}."
    text = " ".join([_signal(record), decoder(record), variant, _scoring(record), software])
    return text, [entry for key, entry in _REFERENCES.items() if key in text]


def protocol(record: dict[str, Any]) -> list[str]:
    """Return what the protocol that ran does, and does not, guard against."""
    lines = []
    if record["protocol"] == "strict":
        lines += [
            "The strict protocol ran. Every filter is causal. The window and settings were fixed "
            "beforehand or chosen inside the training data, and everything fitted saw training "
            "rows only. No window or lag is shared between training and test rows.",
        ]
    else:
        lines += [
            "The default protocol ran. The scored window was fixed beforehand, not picked as the "
            "best of several, and the decoder was fitted on training rows only.",
            "The papers' delay-compensated filters see the future, so a score from them is not "
            "one that a real-time decoder could reach, and it does not show when the information "
            "appears. --strict uses causal filters and contiguous folds.",
        ]
        if record["method"] == "chao":
            lines[-1] += " Chao's wavelets themselves use no later sample."
    if record["source"] == "field":
        lines.append("Channel screening looks at the whole recording, but never at the movement.")
    own = "which holds here if the test recording is from another day"
    if "test" not in record["inputs"]:
        own = "and this score is from within one recording"
    return [*lines, f"Only --test on another day measures across-day performance, {own}."]


def _bands(record: dict[str, Any]) -> str:
    return ", ".join(f"{low:g}-{high:g}" for low, high in record["parameters"]["bands"]) + " Hz"


def _signal(record: dict[str, Any]) -> str:
    about, mains = record["inputs"]["recording"], record["parameters"].get("mains")
    n_used = record["parameters"]["n_channels"]
    if record["source"] == "spikes":
        return f"We decoded the {record['target']} of movement from {about['n_units']} units."
    text = (
        f"We decoded the {record['target']} of movement from {n_used} "
        f"{about['signal']} channels at {about['sfreq']:g} Hz."
    )
    if n_left := len(about["channels"]) + len(about["dropped_channels"]) - n_used:
        text += f" We left out {n_left} more as faulty or unsuitable."
    if mains:
        lines = "Harmonics of" if record["method"] == "flint" else "The lines of"
        way = "causal" if record["parameters"]["causal"] else "zero-phase"
        text += f" {lines} the {mains:g} Hz mains were removed with {way} notch filters."
    return text


def _filters(p: dict[str, Any]) -> str:
    return "low-latency causal filters" if p["causal"] else "delay-compensated FIR filters"


def _auto(record: dict[str, Any]) -> str:
    p = record["parameters"]
    return (
        f"This decoder is lfpcomp's own, and no paper's. As in Ince et al. 2010, {_filters(p)} "
        f"gave the sub-bands {_bands(record)}, from {p['window'][0]:g} to {p['window'][1]:g} s "
        "after movement onset. Shrunk linear discriminants read the signed slow waveform and each "
        "band's level, and common spatial patterns read the covariances. Their scores were "
        "weighted to maximise the likelihood over five folds inside each training set."
    )


def _ince(record: dict[str, Any]) -> str:
    p = record["parameters"]
    choice = " Trials were few, so each contrast voted by its sign." * (p["voting"] == "hard")
    if p["n_filters"] < 6:
        choice += " Too few trials or channels were at hand for the papers' six patterns."
    if len(p["band_candidates"]) > 1:
        choice += (
            f" The band ({'; '.join(p['band_candidates'])}) was chosen by three-fold "
            "cross-validation inside each training set, or was the first of these where "
            "trials were too few."
        )
    return (
        f"Following Ince et al. 2009 and Ince et al. 2010, {_filters(p)} gave the sub-bands "
        f"{_bands(record)} at 100 Hz, as amplitude for a band that starts below 1 Hz and as "
        f"envelope otherwise. Trials ran from {p['window'][0]:g} to {p['window'][1]:g} s after "
        f"movement onset. For each contrast of an error-correcting output code, {p['n_filters']} "
        "common spatial patterns per band fed a linear discriminant. Unlike in the papers, "
        f"covariances were shrunk, by an amount estimated from the training trials.{choice}"
    )


def _flint_features(record: dict[str, Any]) -> str:
    if record["source"] == "spikes":
        return "Following Flint et al. 2012, features were spike rates in 100 ms bins"
    return (
        "Following Flint et al. 2012, features were the local motor potential and log power at "
        f"{_bands(record)}, in 256 ms windows every 100 ms"
    )


def _flint_targets(record: dict[str, Any]) -> str:
    p = record["parameters"]
    text = (
        f"{_flint_features(record)}, from {p['window'][0]:g} to {p['window'][1]:g} s after onset."
    )
    if p["baseline"]:
        text += " Power was relative to the same trial's, 2 to 1.5 s before onset."
    text += (
        f" In each training set a one-way ANOVA chose {p['n_features']} features for a linear "
        "discriminant."
    )
    if p["shrinkage"]:
        text += f" Unlike in the paper, few trials called for a shrinkage of {p['shrinkage']}."
    return text


def _flint_trajectories(record: dict[str, Any]) -> str:
    p = record["parameters"]
    return (
        f"{_flint_features(record)}. In each training set the {p['n_features']} features that "
        f"correlated best with the movement fed a Wiener cascade: {p['n_lags']} causal lags, ridge "
        "regression with its strength chosen inside that set, and a cubic."
    )


def _chao(record: dict[str, Any]) -> str:
    freqs = record["parameters"]["frequencies"]
    single = record["parameters"]["n_channels"] == 1
    return (
        f"Following Chao et al. 2010, {'' if single else 'after a common average reference, '}"
        f"predictors were the magnitudes of {record['parameters']['n_cycles']:g}-cycle Morlet "
        f"wavelets at {len(freqs)} frequencies from {freqs[0]:g} to {freqs[-1]:g} Hz and 10 lags "
        "from 0.1 to 1 s, at 20 Hz, z-scored with the training rows. "
        "The number of partial least squares components minimised the predictive error sum of "
        "squares over 10 contiguous folds inside each training set."
    )


def _scoring(record: dict[str, Any]) -> str:
    held_out = "test" in record["inputs"]
    corrected = "the corrected resampled t distribution (Nadeau and Bengio 2003)"
    text = f"Scores are means over {record['parameters']['folds']}."
    if held_out:
        text = "The decoder was trained on one recording and scored on another."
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
