"""hypre.py FOLDER: the seconds and iterations of BoomerAMG with conjugate gradients to 1e-10, set-up included.

FOLDER has the lower triangle of the matrix by rows, and the load, as raw arrays.
"""
import glob
import sys
import time

import numpy
import scipy.sparse

sys.path += glob.glob("/usr/lib/petscdir/*/*-real/lib/python3/dist-packages")  # where Debian keeps it
from petsc4py import PETSc

# On the cube these take little over half the time of hypre's defaults.
TUNING = {"coarsen_type": "HMIS", "interp_type": "ext+i", "P_max": 4, "agg_nl": 1, "strong_threshold": 0.25}


def read(name, kind):
    return numpy.fromfile(f"{sys.argv[1]}/{name}", kind)


def timed_solve(matrix, load):
    krylov = PETSc.KSP().create()
    krylov.setOperators(matrix)
    krylov.setFromOptions()
    began = time.perf_counter()
    krylov.solve(load, load.duplicate())
    seconds = time.perf_counter() - began
    if krylov.getConvergedReason() <= 0:
        sys.exit("hypre did not converge")
    return seconds, krylov.getIterationNumber()


settings = {"ksp_type": "cg", "ksp_rtol": 1e-10, "ksp_norm_type": "natural", "pc_type": "hypre"}
settings.update((f"pc_hypre_boomeramg_{key}", value) for key, value in TUNING.items())
for key, value in settings.items():
    PETSc.Options()[key] = value

lower = scipy.sparse.csr_matrix((read("values", "f8"), read("columns", "i4"), read("start", "i4")))
whole = (lower + scipy.sparse.tril(lower, -1).T).tocsr().sorted_indices()
matrix = PETSc.Mat().createAIJ(whole.shape, csr=(whole.indptr, whole.indices, whole.data))
load = PETSc.Vec().createWithArray(read("load", "f8"))
print(*min(timed_solve(matrix, load) for _ in range(3)))
