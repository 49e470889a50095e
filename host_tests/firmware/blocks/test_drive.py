"""The blocks that make up for a drive, each against its docstring."""

import math

from host_tests.firmware.blocks.rig import CASES, BlockTest, Rig, under_test
from nipline.blocks.drive import (
    acceleration,
    breakaway,
    feed_forward,
    first_pulses,
    hunt_watch,
    lag_learning,
    polar,
    schedule,
    shared_gains,
    start_learning,
)

SIGNED, PERCENT, LAG, SIZE = (-10000, 10000), (0, 10000), (0, 5000), (1, 20000)
ELAPSED = (1, 1, 5, 20, 100, 256, 10000)
USUAL = {"ENABLE": 1, "RUNNING": 1}


class Polar(BlockTest):
    def test_it_is_within_half_a_percent(self):
        tested = under_test(polar)
        for _ in range(CASES):
            x, y, angle = self.pick(-(10**6), 10**6), self.pick(500, 10**6), self.below(30000)
            self.assert_near(tested.sine(angle), 4096 * math.sin(angle * math.pi / 4096), "", 8)
            self.assert_near(tested.angle_of(x, y), math.atan2(y, x) * 4096 / math.pi, "", 5)
            log = 1024 * math.log(math.sqrt(float(x) * x + float(y) * y)) / math.log(2)
            self.assert_near(tested.log_size(x, y), log, "", 7)
            self.assert_near(1000 * tested.power(tested.log_size(y, 0)) / y, 1000, y, 8)


class Acceleration(BlockTest):
    def noisy(self, rig, speed, noise, ms, rise=0):
        seen = []
        for time in range(0, ms, 2):
            hiss = sum(self.below(2 * noise + 1) - noise for _ in range(3))  # `noise` RMS
            rig.set(SPEED=speed + rise * time // 1000 + hiss).run(2, 2)
            seen.append(rig["ACCELERATION"])
        return seen

    def test_five_sixths_of_a_clean_ramp_get_through_in_30_ms(self):
        seen = self.noisy(Rig(acceleration), 2000, 0, 100, rise=1000)
        self.assertTrue(all(833 < each < 1050 for each in seen[15:]), seen)

    def test_a_noisy_line_gives_0_when_steady_and_its_slope_on_a_ramp(self):
        rig = Rig(acceleration)
        self.noisy(rig, 5000, 5, 3000)
        self.assertTrue(self.noisy(rig, 5000, 5, 1000).count(0) > 490)
        self.assert_near(sum(self.noisy(rig, 5000, 5, 600, rise=1000)[150:]) / 150, 1000, "", 60)

    def test_a_corner_that_stands_out_from_the_noise_is_followed_in_40_ms(self):
        rig = Rig(acceleration)
        self.noisy(rig, 5000, 1, 3000)
        self.assertTrue(self.noisy(rig, 5000, 1, 1000).count(0) > 490)
        seen = self.noisy(rig, 5000, 1, 100, rise=1000)
        self.assertTrue(all(800 < each < 1200 for each in seen[20:]), seen)

    def test_a_line_that_is_found_running_gives_none(self):
        self.assertEqual(Rig(acceleration, SPEED=9000).run()["ACCELERATION"], 0)


class FeedForward(BlockTest):
    def ramping(self, **pins):
        model = {"DEAD_MS": 20, "LAG_MS": 200, "TRIM": 1000, "CORE_RATIO": 2500, "SPEED_SUM": 7}
        return Rig(feed_forward, **USUAL, **model).set(**pins).run(300, 10).set(ACCELERATION=1000)

    def test_the_drive_s_integral_takes_the_kick_over(self):
        rig = self.ramping(RESET_MS=250).run(250)
        self.assert_near(rig["LEAD"], 20 + 200 / math.e * (1 - 30 / 250), "", 3)
        self.assertEqual((rig.run(3000, 10)["LEAD"], rig["SPEED_SUM_IN_USE"]), (20, 12))

    def test_with_no_integral_it_is_a_plain_lead(self):
        self.assertEqual(self.ramping().run(500, 5)["LEAD"], 220)

    def test_it_keeps_within_the_trim_fades_with_its_switch_and_ends_with_run(self):
        rig = self.ramping(TRIM=-100).run(500, 5)
        self.assertEqual(rig["LEAD"], 100)
        self.assertEqual(rig.set(ENABLE=0).run(128)["LEAD"], 50)
        self.assertEqual(rig.set(ENABLE=1, RUNNING=0).run()["LEAD"], 0)


class Starts(BlockTest):
    def test_a_rocking_encoder_gets_one_push(self):
        rig = Rig(breakaway, RUNNING=1, SIZE=300)
        rig.set(PULSE_DESTINATION=rig.slots["LINE_SPEED"]).run(400, 10)
        self.assert_near(rig.set(PULSES=1).run(100)["PUSH"], 300 / math.e, "", 5)
        self.assertEqual((rig.run(900, 10).set(PULSES=2).run()["PUSH"], rig["STARTS"]), (0, 1))
        rig.set(LINE_SPEED=600).run().set(LINE_SPEED=0).run(400, 10)
        self.assertEqual(rig.set(PULSES=3).run()["STARTS"], 2)

    def test_the_second_start_is_guessed_from_the_first_and_a_false_one_falls_away(self):
        rig, shortfalls = Rig(first_pulses), []
        for starts in 1, 2:
            pulses, shortfall, edges = rig["PULSES"], 0, []
            for time in range(350):  # 1 count a millisecond, and a pulse to 2000 count-ms
                if (time * time // 2 + 1000) // 2000 > len(edges):
                    edges.append(time)
                    reading = sum(edges[-2:]) // 2 if len(edges) > 1 else 0
                    rig.set(STARTS=starts, PULSES=pulses + len(edges), READING=reading)
                shortfall += time - rig.run()["SPEED"]
            shortfalls.append(shortfall)
            rig.set(READING=0).run(100, 10)
        self.assertTrue(0 < 3 * shortfalls[1] < 2 * shortfalls[0], shortfalls)
        self.assertTrue(rig.set(STARTS=3, PULSES=999).run(20)["GUESSED"] > 30)
        self.assertEqual(rig.run(100)["GUESSED"], 0)

    def test_the_push_grows_while_the_loop_is_left_behind_and_only_while_learning(self):
        for enable, sign, pushed in (1, 1, True), (1, -1, True), (0, 1, False):
            rig = Rig(start_learning, RUNNING=1, FEED_FORWARD_ENABLE=1, ENABLE=enable)
            rig.set(TRIM=1000 * sign).run(100, 10)
            rig.set(STARTS=1, ERROR=300 * sign, LOOP_OUTPUT=100).run(200, 10)
            rig.set(ERROR=0, LOOP_OUTPUT=0).run(500, 10)
            self.assert_near(rig["PUSH"], 160 * pushed, sign, 20 * pushed)


class LagLearning(BlockTest):
    def test_it_moves_the_end_that_the_roll_is_at_and_stays_within_bounds(self):
        for lacking_ms, bound in (500, 200), (-500, -66):
            rig = Rig(lag_learning, **USUAL, FEED_FORWARD_ENABLE=1, LINE_SPEED=5000, INERTIA=4096)
            rig.set(LAG_MS=100, CORE_LAG_MS=30, FULL_LAG_MS=100)
            learned = []
            for _ in range(9):
                rig.set(KICK=0, LOOP_OUTPUT=0).run(3000, 100)
                rig.set(KICK=1000, LOOP_OUTPUT=lacking_ms).run(300, 20)
                learned.append(rig.set(KICK=0, LOOP_OUTPUT=0).run(200, 20)["LEARNED_FULL_MS"])
            self.assert_near(abs(learned[0]), 100 / 4, learned, 3)
            self.assertEqual((learned[-1], rig["LEARNED_CORE_MS"]), (bound, 0))


class HuntWatch(BlockTest):
    def swung(self, size, output=0.1, **pins):
        rig = Rig(hunt_watch, **USUAL, LINE_SPEED=5000).set(**pins)
        for time in range(0, 8000, 20):
            error = size(time / 1000) * math.sin(time / 70)
            rig.set(ERROR=int(error), LOOP_OUTPUT=int(output * error)).run(20, 20)
        return rig["CUT"], rig["HUNTED"]

    def test_a_swing_that_grows_or_is_wild_is_hunting(self):
        self.assertEqual(self.swung(lambda t: 110 * 1.13**t)[1], 1)
        self.assertEqual(self.swung(lambda t: 3000), (71, 1))  # 18 cycles give three cuts
        self.assertEqual(self.swung(lambda t: 300, output=1), (71, 1))

    def test_run_out_a_dying_swing_and_a_frozen_watch_cut_nothing(self):
        self.assertEqual(self.swung(lambda t: 800 * (t > 1)), (0, 0))
        self.assertEqual(self.swung(lambda t: 5000 * 0.6**t), (0, 0))
        self.assertEqual(self.swung(lambda t: 3000, ENABLE=0), (0, 0))


class Schedule(BlockTest):
    def test_the_lag_follows_the_fourth_power_and_the_gain_the_diameter(self):
        rig = Rig(schedule, DIAMETER=2800, CORE=800, FULL=4800, CORE_LAG_MS=30, FULL_LAG_MS=330)
        rig.set(CORE_SHARE=150, FULL_SHARE=50, CUT=50, LEARNED_CORE_MS=10).run()
        share = (28**4 - 8**4) / (48**4 - 8**4)
        self.assert_near(rig["LAG_MS"], 40 + 290 * share, "", 2)
        self.assertEqual(rig["GAIN_SHARE"], 50)
        self.assert_near(rig["DERIVATIVE_SHARE"], 50 * (1 + 10 * share), "", 2)

    def test_the_integral_goes_with_the_square(self):
        rig = Rig(shared_gains, GAIN=400, INTEGRAL_TIME=300, GAIN_SHARE=50).run()
        self.assertEqual((rig["GAIN_IN_USE"], rig["TIME_IN_USE"]), (200, 1200))


class Extremes(BlockTest):
    """Nothing overflows or divides by 0, and each result stays in its register's range."""

    def shake(self, module, results, fixed=(), **ranges):
        rig = Rig(module, **dict(fixed))
        for _ in range(CASES):
            elapsed_ms = ELAPSED[self.below(len(ELAPSED))]
            rig.set(**self.picks(**ranges)).run((1 + self.below(4)) * elapsed_ms, elapsed_ms)
            for name, (lowest, highest) in results.items():
                self.assertTrue(lowest <= rig[name] <= highest, (name, rig[name]))

    def test_in_the_scan(self):
        self.shake(acceleration, {"ACCELERATION": SIGNED}, SPEED=(-13000, 13000))
        lags = {"DEAD_MS": (0, 500), "LAG_MS": LAG, "RESET_MS": LAG, "PUSH": (0, 20000)}
        signals = {"ACCELERATION": SIGNED, "TRIM": SIGNED, "CORE_RATIO": PERCENT}
        self.shake(feed_forward, {"LEAD": SIGNED}, USUAL, **lags, **signals)
        counters = {"STARTS": (0, 1), "PULSES": (0, 2**30 - 1)}
        self.shake(first_pulses, {"GUESSED": (0, 3000)}, READING=SIGNED, **counters)
        terms = {"GAIN": (0, 20000), "INTEGRAL_TIME": (100, 65535), "LEVEL": (0, 20000)}
        results = {"TIME_IN_USE": (100, 65535), "LEVEL_IN_USE": (0, 50000)}
        self.shake(shared_gains, results, GAIN_SHARE=(1, 5000), DERIVATIVE_SHARE=LAG, **terms)

    def test_in_the_chores(self):
        roll = {"DIAMETER": SIZE, "CORE": SIZE, "FULL": SIZE}
        lags = {"CORE_LAG_MS": LAG, "FULL_LAG_MS": LAG}
        shares = {"CORE_SHARE": LAG, "FULL_SHARE": LAG, "CUT": (0, 80), "FULL_PUSH": (0, 20000)}
        self.shake(schedule, {"LAG_MS": LAG, "GAIN_SHARE": (1, 5000)}, **roll, **lags, **shares)
        on = dict(USUAL, FEED_FORWARD_ENABLE=1)
        loop = {"ERROR": (-20000, 20000), "LOOP_OUTPUT": SIGNED}
        self.shake(start_learning, {"PUSH": (0, 20000)}, on, STARTS=(0, 1), TRIM=SIGNED, **loop)
        self.shake(hunt_watch, {"CUT": (0, 80)}, USUAL, **loop)
        corner = {"KICK": (-20000, 20000), "LOOP_OUTPUT": SIGNED, "INERTIA": (0, 4096)}
        results = {"LEARNED_FULL_MS": (-5000, 5000)}
        self.shake(lag_learning, results, dict(on, LINE_SPEED=900), LAG_MS=LAG, **corner, **lags)
