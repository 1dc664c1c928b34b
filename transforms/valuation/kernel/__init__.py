"""The compiled core: unit values and cash flows of cells, one step of time after another.

Intensities are constant within a step, and whoever enters a state does so evenly over the step.
Times count steps from the valuation date. Nothing here allocates by member.
"""
