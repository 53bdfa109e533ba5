"""Writes sklearn-table.json: small sets of predictions with scikit-learn's metrics of them.

pip install scikit-learn && python test/models/sklearn-table.py
"""

import json
from pathlib import Path

import numpy as np
import sklearn
from sklearn import metrics

ROWS = 240
random = np.random.default_rng(17)


def classification(prediction, label, average):
    options = {"average": average, "zero_division": 0}
    return {
        "accuracy": metrics.accuracy_score(label, prediction),
        "precision": metrics.precision_score(label, prediction, **options),
        "recall": metrics.recall_score(label, prediction, **options),
        "f1": metrics.f1_score(label, prediction, **options),
    }


def binary(title, score, threshold=0.5):
    label = (random.random(ROWS) < 0.1 + 0.8 * score).astype(int)
    prediction = (score >= threshold).astype(int)
    columns = {"prediction": prediction, "score": score, "label": label}

    def measure(rows):
        auc = metrics.roc_auc_score(label[rows], score[rows])
        return {"roc_auc": auc, **classification(prediction[rows], label[rows], "binary")}

    return case(title, "binary", columns, measure)


def multiclass():
    # "eel" is never predicted, and "fox" is never true.
    label = random.choice(["ant", "bee", "cat", "eel"], ROWS, p=[0.5, 0.25, 0.15, 0.1])
    guess = random.choice(["ant", "bee", "cat", "fox"], ROWS)
    prediction = np.where((random.random(ROWS) < 0.6) & (label != "eel"), label, guess)
    columns = {"prediction": prediction, "label": label}
    return case("many classes", "multiclass", columns, lambda rows: classification(prediction[rows], label[rows], "macro"))


def regression():
    label = (1e6 + random.lognormal(3, 1, ROWS)).round(3)
    prediction = (label + random.standard_t(3, ROWS) * 5).round(3)

    def measure(rows):
        pair = label[rows], prediction[rows]
        return {"mae": metrics.mean_absolute_error(*pair), "rmse": metrics.root_mean_squared_error(*pair)}

    return case("a regression", "regression", {"prediction": prediction, "label": label}, measure)


def case(title, task, columns, measure):
    """The first third of the rows is one window, and the rest another."""
    return {
        "title": title,
        "task": task,
        "columns": {name: values.tolist() for name, values in columns.items()},
        "windows": [measure(slice(0, ROWS // 3)), measure(slice(ROWS // 3, ROWS))],
        "all": measure(slice(0, ROWS)),
    }


cases = [
    binary("distinct scores", random.beta(2, 3, ROWS)),
    binary("tied scores, with 0 and 1", random.random(ROWS).round(1), 0.7),
    binary("no positive prediction", (random.random(ROWS) * 0.4).round(4)),
    multiclass(),
    regression(),
]
lines = ",\n".join(json.dumps(one, separators=(",", ":")) for one in cases)
Path(__file__).with_suffix(".json").write_text(f'{{"sklearn":"{sklearn.__version__}","cases":[\n{lines}\n]}}\n')
