"""The dimensions of people and of ordinary building work that the layout's reasoning rests on."""

STEP_M = 0.30  # floors closer in height than this are one floor
THRESHOLD_M = 0.65  # a door may sit this far above or below a floor; steps at doors are seldom modelled
FLIGHT_END_M = 0.45  # a stair often starts on the structural slab, or stops a riser short of its floor
KNEE_M = 0.35  # whatever stands at knee or at head height is an obstacle
HEAD_M = 1.50
HEADROOM_M = 1.90
NARROWEST_M = 0.40  # nobody passes a narrower gap
CRACK_M = 0.60  # floors this close with no wall between are joined, and a gap this small leaves a wall closed
REACH_M = 1.00  # how far beyond a door or the end of a stair its floor is looked for
THINNEST_WALL_M = 0.05  # spaces closer than this touch
ASSUMED_WIDTH_M = 0.8  # of a way that the model lacks: enough for one person at a time
WIDEST_LEAF_M = 1.4  # a wider door that states no leaves has two, and no leaf is credited with more
WIDTH_SLACK_M = 0.05  # widths that differ by less are the same width, drawn unevenly
# A smaller part of a space that is cut off is a duct or a niche, and its people are on the rest.
NICHE_M2, NICHE_SHARE = 4.0, 0.2
OPEN_GROUND_M = 15.0  # people are safe this far from the building: the 50 ft of IBC 1028.5
