"""From a DataFrame, through a grid search, to exported C.

python grid_search.py RECORDING.csv OUTPUT

The table needs a time, three axes of acceleration and a column that marks the freezes.
"""

import sys

import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import fogkit

path, output = sys.argv[1:]
samples = pd.read_csv(path)
table = fogkit.windows(samples)
X, y = table.drop(columns="label"), table["label"]
folds = fogkit.EpisodeSplit(3)

# Any classifier can be tried on the windows, and scored by the freezes that it catches.
rival = make_pipeline(StandardScaler(), LogisticRegression(max_iter=1000))
scores = pd.DataFrame(cross_validate(rival, X, y, cv=folds, scoring=fogkit.episode_scores))
print("Logistic regression, by fold:")
print(scores[["test_episodes", "test_caught", "test_false_per_hour"]].round(2))

# fogkit's own detector is the one that runs on the chip.
search = GridSearchCV(
    fogkit.FreezeDetector(trees=8), {"min_leaf": [4, 16]}, cv=folds, scoring=fogkit.episode_score
)
detector = search.fit(X, y).best_estimator_
# The search has chosen on these folds, so its best score flatters. Test the winner on a later visit.
print("Best:", search.best_params_)

detector.save(f"{output}/model.json")
print("Wrote", *fogkit.export(detector, f"{output}/c").files)
fogkit.verify(detector, samples, c_dir=f"{output}/c").check()
print("The C agrees with Python on every window.")
