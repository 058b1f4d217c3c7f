"""Random operations through a real mount, compared after each step with a plain model.

The model:   records, xmit, world, stage
The machine: rig, shell, watchdog
The judge:   faults, user, space, compare
The steps:   samples, saving, writer, and the files named *_steps
The drivers: walk, crowd, commons, command_line
"""
