"""The two loss loops in python-control and in PathSim, block for block as freqloop has them.

Each function takes a solver and a tolerance, and returns a job that gives frequency every 10 ms.
"""

import control as ct
import numpy as np
import pathsim
from pathsim import Connection, blocks, solvers
from scipy.interpolate import CubicHermiteSpline

from . import by_hand

TIME_S = np.linspace(0, 30, 3001)


def _control_job(parts, start, method, tolerance):
    """python-control turns a step in an input into a ramp, so the run begins at the loss."""
    loop = ct.interconnect(parts, inputs="loss", outputs="df")
    options = {"solve_ivp_method": method, "solve_ivp_kwargs": {"rtol": tolerance, "atol": tolerance / 100}}
    return lambda: (
        50
        + np.append(
            np.zeros(100), ct.input_output_response(loop, TIME_S[100:], -1800.0, start, **options).outputs
        )
    )


def control_four_blocks(method, tolerance):
    parts = [
        ct.tf(1, [2800, 1500], inputs="power", outputs="df"),
        ct.tf(-15000, [0.08, 1], inputs="df", outputs="valve"),
        ct.tf(1, [0.3, 1], inputs="valve", outputs="turbine"),
        ct.summing_junction(["loss", "turbine"], "power"),
    ]
    return _control_job(parts, 0, method, tolerance)


def control_storage(method, tolerance):
    powers = ["loss", "turbine", *by_hand.STORES]
    ones = np.ones(len(powers)) / 2800
    parts = [
        ct.ss(
            -1500 / 2800,
            [ones],
            [[1], [-1500 / 2800]],
            [0 * ones, ones],
            inputs=powers,
            outputs=["df", "rocof"],
        ),
        ct.tf(-15000, [0.08, 1], inputs="df", outputs="valve"),
        ct.tf(1, [0.3, 1], inputs="valve", outputs="turbine"),
    ]
    start = [0.0] * 3
    for name, (rates, level) in by_hand.STORES.items():
        request, setpoint = f"{name}_request", f"{name}_setpoint"
        parts += [
            ct.nlsys(
                None, lambda t, x, u, p: by_hand.envelope(u[0])[0], inputs="df", outputs=request, dt=None
            ),
            ct.nlsys(
                lambda t, x, u, p: by_hand.limiter_rate(x[0], *u),
                states=1,
                inputs=[request, "df", "rocof"],
                outputs=setpoint,
            ),
            ct.nlsys(
                lambda t, x, u, p, rates=rates: rates(x[0], x[1], u[0]),
                lambda t, x, u, p: x[0],
                states=3,
                inputs=setpoint,
                outputs=name,
            ),
        ]
        start += [0.0, 0.0, level, 0.0]
    return _control_job(parts, start, method, tolerance)


def pathsim_storage(method, tolerance):
    """Its scope keeps the solver's own steps, which a spline takes to the common times."""
    loss, total = blocks.StepSource(-1800.0, 1.0), blocks.Adder()
    damping, rocof, df = blocks.Amplifier(-1500.0), blocks.Amplifier(1 / 2800), blocks.Integrator()
    governor, turbine, scope = blocks.PT1(-15000.0, 0.08), blocks.PT1(1.0, 0.3), blocks.Scope()
    parts = [loss, total, damping, rocof, df, governor, turbine, scope]
    wires = [
        *(Connection(source, total[i]) for i, source in enumerate((loss, damping, turbine))),
        Connection(total, rocof),
        Connection(rocof, df, scope[1]),
        Connection(df, damping, governor, scope[0]),
        Connection(governor, turbine),
    ]
    for i, (rates, level) in enumerate(by_hand.STORES.values()):
        controller = blocks.Function(lambda df: by_hand.envelope(df)[0])
        limiter = blocks.ODE(lambda x, u, t: np.array([by_hand.limiter_rate(x[0], *u)]), np.zeros(1))
        store = blocks.ODE(
            lambda x, u, t, rates=rates: np.array(rates(x[0], x[1], u[0])), np.array([0, level, 0])
        )
        parts += [controller, limiter, store]
        wires += [
            Connection(df, controller, limiter[1]),
            Connection(rocof, limiter[2]),
            Connection(controller, limiter[0]),
            Connection(limiter, store),
            Connection(store[0], total[3 + i]),
        ]
    options = {"tolerance_lte_rel": tolerance, "tolerance_lte_abs": tolerance / 100}
    simulation = pathsim.Simulation(parts, wires, Solver=getattr(solvers, method), log=False, **options)

    def job():
        simulation.run(30.0, reset=True)
        time_s, (deviation_hz, rocof_hz_per_s) = scope.read()
        after = time_s > 1 + 1e-9
        knots = np.c_[[1.0, 0.0, -1800 / 2800], [time_s[after], deviation_hz[after], rocof_hz_per_s[after]]]
        return 50 + CubicHermiteSpline(*knots)(np.maximum(TIME_S, 1.0))

    return job
