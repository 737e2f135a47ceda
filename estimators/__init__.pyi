from .a4a.estimator import A4a as A4a
from .asap.estimator import ASAP as ASAP
from .external.estimator import External as External
from .framework import Model as Model
from .sam.estimator import StateSpace as StateSpace
from .wham.estimator import WHAM as WHAM
