"""TeNPy and block2 on the Hamiltonians of suites/dmrg.mjs, with their documented settings.

Both report a two-site energy from before truncation, which is a little below that of their state.
"""

import os
import tempfile
import time

from serve import serve


def tenpy(kind, count, couplings, U, init, ramp, target, timeLimit):
    """Sweeps at the bond dimensions of `ramp`, and then at its last one until the target is met."""
    from tenpy.algorithms.dmrg import TwoSiteDMRGEngine
    from tenpy.models.lattice import Chain
    from tenpy.models.model import CouplingModel, MPOModel
    from tenpy.networks.mps import MPS
    from tenpy.networks.site import SpinHalfFermionSite, SpinHalfSite
    from tenpy.tools import optimization

    assert optimization.have_cython_functions, "TeNPy is not compiled"
    optimization.set_level("skip_arg_checks")
    start = time.perf_counter()
    site = SpinHalfSite(conserve="Sz") if kind == "spin" else SpinHalfFermionSite(cons_N="N", cons_Sz="Sz")
    lattice = Chain(count, site, bc="open", bc_MPS="finite")
    terms = CouplingModel(lattice)
    for strength, i, j in couplings:
        if kind == "spin":
            terms.add_coupling_term(strength / 2, i, j, "Sp", "Sm", plus_hc=True)
            terms.add_coupling_term(strength, i, j, "Sz", "Sz")
        else:
            for create, remove in [("Cdu", "Cu"), ("Cdd", "Cd")]:
                terms.add_coupling_term(-strength, i, j, create + " JW", remove, "JW", plus_hc=True)
    if kind == "electron":
        terms.add_onsite(U, 0, "NuNd")
    psi = MPS.from_product_state(lattice.mps_sites(), init, bc="finite", unit_cell_width=count)
    neighbours_only = all(j == i + 1 for _, i, j in couplings)
    options = {
        "trunc_params": {"chi_max": ramp[-1], "svd_min": 1e-10},
        "chi_list": dict(enumerate(ramp)),
        "combine": True,
        "mixer": not neighbours_only,
    }
    if not neighbours_only:
        options["mixer_params"] = {"amplitude": 1e-4, "decay": 2, "disable_after": len(ramp) - 1}
        options["chi_list_reactivates_mixer"] = False
    engine = TwoSiteDMRGEngine(psi, MPOModel(lattice, terms.calc_H_MPO()), options)
    engine.pre_run_initialize()
    while True:
        energy, _ = engine.run_iteration()
        seconds = time.perf_counter() - start
        if energy <= target or seconds > timeLimit:
            return {"energy": energy, "seconds": seconds, "sweeps": engine.sweeps}


def block2(kind, count, couplings, U, halfSweeps):
    """block2 counts one direction as a sweep. Each has a bond dimension, a noise and a Davidson threshold."""
    from pyblock2.driver.core import DMRGDriver, MPOAlgorithmTypes, SymmetryTypes

    with tempfile.TemporaryDirectory() as scratch:
        start = time.perf_counter()
        symmetry = SymmetryTypes.SGB if kind == "spin" else SymmetryTypes.SZ
        threads = int(os.environ["OMP_NUM_THREADS"])
        driver = DMRGDriver(scratch=scratch, symm_type=symmetry, n_threads=threads, stack_mem=4 << 30)
        if kind == "spin":
            driver.initialize_system(n_sites=count, heis_twos=1, heis_twosz=0)
        else:
            driver.initialize_system(n_sites=count, n_elec=count, spin=0)
        terms = driver.expr_builder()
        for strength, i, j in couplings:
            if kind == "spin":
                terms.add_term("PM", [i, j], strength / 2)
                terms.add_term("MP", [i, j], strength / 2)
                terms.add_term("ZZ", [i, j], strength)
            else:
                for hop in ["cd", "CD"]:
                    terms.add_term(hop, [i, j, j, i], -strength)
        for i in range(count if kind == "electron" else 0):
            terms.add_term("cdCD", [i] * 4, U)
        mpo = driver.get_mpo(terms.finalize(adjust_order=kind == "electron"), algo_type=MPOAlgorithmTypes.FastBipartite, iprint=0)
        # Without occupations, the random start is far from an even filling and takes many sweeps to relax.
        occupations = {"occs": [1] * count} if kind == "electron" else {}
        ket = driver.get_random_mps(tag="ket", bond_dim=halfSweeps[0][0], **occupations)
        bonds, noises, thresholds = map(list, zip(*halfSweeps))
        energy = driver.dmrg(
            mpo, ket, n_sweeps=len(bonds), tol=0, bond_dims=bonds, noises=noises, thrds=thresholds
        )
        return {"energy": energy, "seconds": time.perf_counter() - start}


serve({"tenpy": tenpy, "block2": block2})
