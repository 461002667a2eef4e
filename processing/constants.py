"""The numbers that decide a key, in the order in which a selection meets them. docs/methods.md has the model.

A name in backquotes is a benchmark that tests the number. "Rest" is a person who attends to no key.
"""

import math

# The prior over the keys
PRIOR_FLOOR = 0.06  # shared evenly among all keys, so that names and nonsense can be typed
OTHER_KEY_PRIOR = 0.01  # of a key that the language has no say in, against all that it has
BACKSPACE_PRIOR_LIMITS = (0.02, 0.4)  # people change their minds, but the backspace must never be the favourite
# Factors on the prior after a backspace. They are mild, since the backspace may itself have been the mistake.
REJECTED_FACTOR = 0.2
RUNNER_UP_FACTOR = 3.0
# Factors on the prior among a few large keys, where an even share would be far too much.
RARE_AMONG_FEW_FACTOR = 0.25  # for the call, and for any answer but the first two
WAY_BACK_FACTOR = 4.0  # for the key that leaves a group of letters, which is wanted whenever the group was wrong

# The prior that nobody attends
IDLE_WHEN_TYPING = 0.05  # just after a selection
IDLE_WHEN_QUIET = 0.8  # after a round without one
IDLE_WHEN_ASLEEP = 0.5

# When attention begins. These are assumptions, and broad so that no pace is much worse off than another.
QUICK_START_SHARE = 0.6
QUICK_START_MEDIAN = 1.8  # seconds after the keys appear, of a log-normal distribution
QUICK_START_SIGMA = 0.6
SLOW_START_MEAN = 15.0  # seconds after the first flash, of an exponential distribution, for the other starts

# What a score says
TRUST = 0.85  # share of d-prime: later use differs from calibration, and successive errors are related (`typing_speed`)
STRAY_SHARE = 0.01  # of epochs, which look like the other class for a lapse, a blink or a distraction
MAX_FLASH_EVIDENCE = math.log(99)  # the most that one flash can tell, since a blink can look like a response
MAX_STANDARD_SCORE = 4.0  # SDs, beyond which a score is more likely an artefact than a response
NOISE_PRIOR_FLASHES = 8  # that the expected spread counts for against the round's own: under a repetition

# A round's level, in SDs from the expected one, is a mixture of two Gaussians (`idle` and `pauses`).
# It is mostly near, but real idle blocks lie up to 1.5 above.
LEVEL_WEIGHTS = (0.75, 0.25)
LEVEL_MEANS = (0.0, 0.3)
LEVEL_SDS = (0.15, 0.6)
RISE = 1.3  # SDs by which all scores may rise in mid-round, as in a person's idle EEG seven weeks after calibration
RISE_PROBABILITY = 0.05  # in one round; rare, since it competes with every key

# When a key is chosen
THRESHOLDS = (0.9, 0.93, 0.95, 0.97, 0.99)  # of the posterior; a calibration picks one. Lower ones gained no speed.
WANTED_ACCURACY = 0.975  # by which it picks; later use falls some points short of it
ADAPTIVE_ODDS_FACTOR = 0.65  # adaptive flashes test the favourite against its rivals, and are as accurate at lower odds
MIN_KEY_FLASHES = 2  # so that no single epoch can choose a key
# The log of a key's prior times its likelihood ratio against rest. At rest that product has a mean of at most 1, so a
# pause rarely takes it this far. `pauses` and `idle` say how rarely.
MIN_EVIDENCE = 2.5
MIN_EVIDENCE_AMONG_FEW = 3.5  # few keys are each tested often, so a pause comes nearer to that bound (`few_keys`)
CAREFUL_THRESHOLD = 0.98  # for a key that speaks at once (`few_keys`)
CAREFUL_EXTRA_EVIDENCE = 1.0  # that such a key needs against rest
WAKING_THRESHOLD = 0.98  # for the keys that work in sleep, which lasts for hours (`rest`)
WAKING_EVIDENCE = 4.2  # in place of MIN_EVIDENCE

# How long a round goes on (`typing_speed`)
LONGEST_ROUND = 2.0  # times the usual one: a whole round more for someone who begins at its end
PERHAPS_ATTENDING = 0.2  # a round runs on above this probability that anybody attends; at rest it is mostly under 0.1
CLEAR_D_PRIME = 1.2  # trusted; below it, single keys need other timing and longer rounds (`rest` and `few_keys`)
LONGEST_FOR_WEAK = 4.0  # times as long, for those rounds, as weak evidence would be thrown away at each usual end
FINDING_SECONDS = 3.0  # of flashing, by which nearly everyone is assumed to have found a key that they need at once
SHOWING_SECONDS = 8.0  # in which a response with a d-prime of 1 shows: about five repetitions

# When the flashes run out
LAST_THRESHOLD = 0.6  # with a backspace at hand, a key this likely is worth more than another round
LAST_THRESHOLD_LATE_START = 0.8  # such rounds run on while someone attends, so they end in doubt less often
LAST_THRESHOLD_CAREFUL = 0.95
MIN_SOUND_SHARE = 0.5  # of the flashes, which need sound EEG for a key to be chosen without being sure
