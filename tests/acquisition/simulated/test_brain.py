import numpy as np

from acquisition.simulated.brain import SimulatedBrain


def response_to_the_second_of_two_flashes(apart):
    def signal(times):
        brain = SimulatedBrain(0.0)
        for time in times:
            brain.see_flash(time, attended=True)
        return brain.generate(1024)[0]

    return np.ptp(signal([0.0, apart]) - signal([0.0]))


def test_the_response_needs_time_to_recover():
    assert 0.4 < response_to_the_second_of_two_flashes(0.125) / response_to_the_second_of_two_flashes(2.0) < 0.7
