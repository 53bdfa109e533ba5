"""Writes NannyML's binary datasets as CSV into a folder, and prints as JSON what CBPE estimates of them and how fast."""

import json
import sys
import time
import warnings
from pathlib import Path

import nannyml
import pandas as pd
from sklearn.metrics import accuracy_score, roc_auc_score

RUNS = 3

# The loader, the prediction, score and label, and the rows of a chunk: about a month for housing. The Titanic set has
# no model, and the data-quality copy of the car loans has the same scores and labels as the original.
DATASETS = {
    "work from home": ("synthetic_binary_classification_dataset", "y_pred", "y_pred_proba", "work_home_actual", 5000),
    "car loans": ("synthetic_car_loan_dataset", "y_pred", "y_pred_proba", "repaid", 5000),
    "California housing": ("modified_california_housing_dataset", "y_pred", "y_pred_proba", "clf_target", 720),
    "census employment": ("us_census_ma_employment_data", "prediction", "predicted_probability", "employed", 5000),
}


def estimate(reference: pd.DataFrame, analysis: pd.DataFrame, size: int) -> pd.DataFrame:
    cbpe = nannyml.CBPE(
        y_pred="prediction",
        y_pred_proba="score",
        y_true="label",
        metrics=["roc_auc", "accuracy"],
        chunk_size=size,
        problem_type="classification_binary",
    )
    return cbpe.fit(reference).estimate(analysis).filter(period="analysis").to_df()


def measure(folder: Path, name: str) -> dict[str, object]:
    loader, prediction, score, label, size = DATASETS[name]
    reference, analysis, targets = getattr(nannyml, f"load_{loader}")()
    names = {prediction: "prediction", score: "score", label: "label"}
    reference = reference.rename(columns=names)[["prediction", "score", "label"]]
    analysis = analysis.rename(columns=names)[["prediction", "score"]]
    # A chunk becomes a day.
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(analysis.index // size, unit="D")
    paths = {part: str(folder / f"{loader}-{part}.csv") for part in ["reference", "analysis"]}
    reference.to_csv(paths["reference"], index=False)
    analysis.assign(day=days).to_csv(paths["analysis"], index=False)

    cpu_seconds, file_seconds = [], []
    for _ in range(RUNS):
        start = time.perf_counter()
        tables = [pd.read_csv(path) for path in paths.values()]
        cpu_start = time.process_time()
        found = estimate(*tables, size)
        cpu_seconds.append(time.process_time() - cpu_start)
        file_seconds.append(time.perf_counter() - start)

    chunks = [chunk for _, chunk in analysis.assign(label=targets[label].to_numpy()).groupby(days)]
    return {
        "name": name,
        **paths,
        "cpuSeconds": cpu_seconds,
        "fileSeconds": file_seconds,
        "estimated": {metric: found[metric]["value"].tolist() for metric in ["roc_auc", "accuracy"]},
        "realized": {
            "roc_auc": [roc_auc_score(chunk["label"], chunk["score"]) for chunk in chunks],
            "accuracy": [accuracy_score(chunk["label"], chunk["prediction"]) for chunk in chunks],
        },
    }


warnings.simplefilter("ignore")
print(json.dumps([measure(Path(sys.argv[1]), name) for name in DATASETS]))
