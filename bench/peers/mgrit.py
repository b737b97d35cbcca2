"""PyMGRIT on its own advection example, as shipped and with each level's matrix factored once."""

import logging

import numpy as np
from pymgrit.advection.advection_1d import Advection1D, VectorAdvection1D
from pymgrit.core.mgrit import Mgrit
from scipy.sparse.linalg import splu
from serve import serve, timed


class FactoredAdvection(Advection1D):
    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        matrix = (self.t[1] - self.t[0]) * self.space_disc + self.identity
        self.factors = splu(matrix.tocsc(), permc_spec="NATURAL")

    def step(self, u_start, t_start, t_stop):
        u_stop = VectorAdvection1D(self.nx)
        u_stop.set_values(self.factors.solve(u_start.get_values()))
        return u_stop


def advection(points, steps, cycle, levels, tolerance, factored):
    def solve():
        kind = FactoredAdvection if factored else Advection1D
        times = np.linspace(0, 4, steps + 1)
        problem = [
            kind(c=1, x_start=-2, x_end=2, nx=points + 1, t_interval=times[:: 2**level])
            for level in range(levels)
        ]
        solver = Mgrit(
            problem, cycle_type=cycle, tol=tolerance, nested_iteration=False, logging_lvl=logging.WARNING
        )
        return solver, solver.solve()["conv"]

    (solver, residuals), seconds = timed(solve)
    return {"seconds": seconds, "residuals": list(residuals), "last": list(solver.u[0][-1].get_values())}


serve({"advection": advection})
