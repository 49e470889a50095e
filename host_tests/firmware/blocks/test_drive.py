"""The blocks that make up for a drive, each against its docstring."""

import math

from host_tests.firmware.blocks.rig import CASES, BlockTest, Rig, clamp, under_test
from nipline.blocks.drive import (
    acceleration,
    breakaway,
    feed_forward,
    first_pulses,
    hunt_watch,
    lag_learning,
    polar,
    runout,
    schedule,
    shared_gains,
    start_learning,
    turn_finding,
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

    def test_the_dither_spans_one_step_adds_nothing_and_needs_a_moving_line(self):
        rig = Rig(feed_forward, **USUAL, DITHER=16, LINE_SPEED=1000)
        levels = sorted(rig.run(2, 2)["SPEED_SUM_IN_USE"] for _ in range(8))
        self.assertEqual(levels, [-7, -5, -3, -1, 1, 3, 5, 7])
        for pins in {"LINE_SPEED": 0}, {"LINE_SPEED": 1000, "ENABLE": 0}:
            self.assertEqual(rig.set(**pins).run()["SPEED_SUM_IN_USE"], 0)


class Starts(BlockTest):
    def test_a_rocking_encoder_gets_one_push(self):
        rig = Rig(breakaway, RUNNING=1, SIZE=300, RESET_MS=200)
        rig.set(PULSE_DESTINATION=rig.slots["LINE_SPEED"]).run(400, 10)
        self.assert_near(rig.set(PULSES=1).run(200)["PUSH"], 300 / math.e, "", 5)
        self.assertEqual((rig.run(1500, 10).set(PULSES=2).run()["PUSH"], rig["STARTS"]), (0, 1))
        rig.set(LINE_SPEED=600).run().set(LINE_SPEED=0).run(400, 10)
        self.assertEqual(rig.set(PULSES=3).run()["STARTS"], 2)

    def test_a_start_that_is_due_is_pushed_once_and_marked_again_if_it_comes_late(self):
        rig = Rig(breakaway, SIZE=300, DUE_MS=500).run(400, 10).set(RUNNING=1)
        self.assertEqual(rig.run(500, 10)["STARTS"], 0)
        self.assertEqual((rig.run()["STARTS"], rig["FORESEEN"]), (1, 1))
        self.assert_near(rig["PUSH"], 300, "", 5)
        rig.run(2000, 10).set(ACCELERATION=1000).run()
        self.assertEqual((rig["STARTS"], rig["FORESEEN"], rig["PUSH"]), (2, 0, 0))

    def test_none_is_foreseen_in_a_pick_up_or_a_tune(self):
        for phase in "PICKUP_PHASE", "TUNE_PHASE":
            rig = Rig(breakaway, SIZE=300, DUE_MS=1).run(400, 10).set(RUNNING=1).run()
            self.assertEqual(rig.set(**{phase: 1}).run(50).set(**{phase: 0}).run(50)["STARTS"], 0)

    def test_the_second_start_is_guessed_from_the_first_and_a_false_one_falls_away(self):
        rig, shortfalls = Rig(first_pulses, COUNTED=1, USUAL_ACCELERATION=1000), []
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

    def test_a_foreseen_start_has_its_acceleration_for_60_ms(self):
        rig = Rig(first_pulses, STARTS=1, FORESEEN=1, USUAL_ACCELERATION=1000)
        self.assertEqual(rig.run(60)["FORESEEN_ACCELERATION"], 1000)
        self.assertEqual((rig.run()["FORESEEN_ACCELERATION"], rig["GUESSED"]), (0, 0))


class StartLearning(BlockTest):
    def rig(self, **pins):
        rig = Rig(start_learning, **USUAL, FEED_FORWARD_ENABLE=1, TRIM=1000, MAX_RATIO=10000)
        return rig.set(RESET_MS=200, **pins)

    def start(self, rig, began_ms=500, acceleration=1000, lack=0):
        """Marked 40 ms late, and read 10 ms late. The loop makes up what the push lacks."""
        rig.set(LINE_SPEED=0, LOOP_OUTPUT=0).run(500, 50)
        rig.set(STARTS=rig["STARTS"] + 1, RUN_MS=began_ms + 40).run()
        for ms in range(5, 600, 10):
            speed, output = acceleration * (ms + 30) // 1000, int(lack * math.exp(-ms / 200))
            rig.set(LINE_SPEED=speed, LOOP_OUTPUT=output).run(10, 10)
        return rig

    def test_a_start_is_due_only_after_three_that_were_alike(self):
        for odd_one in {"began_ms": 560}, {"acceleration": 1500}, {"acceleration": 0}:
            rig = self.rig()
            self.assertEqual([self.start(rig)["DUE_MS"] for _ in range(2)], [0, 0])
            self.assert_near(self.start(rig)["DUE_MS"], 500, "", 3)
            self.assert_near(rig["ACCELERATION"], 1000, "", 5)
            self.assertEqual(self.start(rig, **odd_one)["DUE_MS"], 0)

    def test_one_start_gives_the_push_and_a_small_roll_its_fixed_part(self):
        rig = self.start(self.rig(), lack=300)
        self.assert_near(rig["PUSH"], 300, "", 20)
        full = rig["PUSH"]
        self.start(rig.set(MAX_RATIO=2000), lack=40)
        self.assertEqual(rig["PUSH"], full)
        self.assert_near(0.8 * rig["FIXED_PUSH"], 40, "", 5)

    def test_it_gives_back_what_the_lag_gains_and_learns_nothing_while_frozen(self):
        rig = self.start(self.rig(INERTIA=4096), lack=300)
        push = rig["PUSH"]
        self.assert_near(rig.set(FULL_LAG_MS=100).run()["PUSH"], push - 100, "", 2)
        self.assertEqual(self.start(self.rig(ENABLE=0), lack=300)["PUSH"], 0)


class TurnFinding(BlockTest):
    def swung(self, radians):
        """Through a ramp from 20 to 80 %. `radians` takes the seconds, and the speed's integral."""
        rig, distance = Rig(turn_finding, **USUAL, FEED_FORWARD_ENABLE=1, CORE_RATIO=5000), 0
        for ms in range(0, 6000, 5):
            distance += (2000 + ms) * 5
            error = int(50 * math.sin(radians(ms / 1000, distance / 1e7)))
            rig.set(LINE_SPEED=2000 + ms, ERROR=error + 200).run(5, 5)
        return rig["TURN_LENGTH"]

    def test_a_swing_that_keeps_step_with_the_roll_gives_its_turn(self):
        ten_turns_a_second = 20000 * 100  # at a line speed of 100 %
        found = self.swung(lambda seconds, distance: 20 * math.pi * distance)
        self.assert_near(found, ten_turns_a_second, "", ten_turns_a_second // 50)

    def test_a_hunt_gives_none(self):
        self.assertEqual(self.swung(lambda seconds, distance: 30 * seconds), 0)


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
        counters.update(COUNTED=(0, 1), FORESEEN=(0, 1), USUAL_ACCELERATION=PERCENT)
        self.shake(first_pulses, {"GUESSED": (0, 10000)}, READING=SIGNED, **counters)
        terms = {"GAIN": (0, 20000), "INTEGRAL_TIME": (100, 65535), "LEVEL": (0, 20000)}
        results = {"TIME_IN_USE": (100, 65535), "LEVEL_IN_USE": (0, 50000)}
        self.shake(shared_gains, results, GAIN_SHARE=(1, 5000), DERIVATIVE_SHARE=LAG, **terms)

    def test_in_the_chores(self):
        roll = {"DIAMETER": SIZE, "CORE": SIZE, "FULL": SIZE}
        lags = {"CORE_LAG_MS": LAG, "FULL_LAG_MS": LAG}
        shares = {"CORE_SHARE": LAG, "FULL_SHARE": LAG, "CUT": (0, 80), "FULL_PUSH": (0, 20000)}
        shares["FIXED_PUSH"], shares["FULL_PULL"] = (0, 20000), (0, 65535)
        self.shake(schedule, {"LAG_MS": LAG, "GAIN_SHARE": (1, 5000)}, **roll, **lags, **shares)
        on = dict(USUAL, FEED_FORWARD_ENABLE=1)
        loop = {"ERROR": (-20000, 20000), "LOOP_OUTPUT": SIGNED}
        speeds = {"LINE_SPEED": SIGNED, "CORE_RATIO": PERCENT}
        self.shake(turn_finding, {"TURN_LENGTH": (0, 2**27)}, on, **speeds, **loop)
        self.shake(hunt_watch, {"CUT": (0, 80)}, USUAL, **loop)
        corner = {"KICK": (-20000, 20000), "LOOP_OUTPUT": SIGNED, "INERTIA": (0, 4096)}
        results = {"LEARNED_FULL_MS": (-5000, 5000)}
        self.shake(lag_learning, results, dict(on, LINE_SPEED=900), LAG_MS=LAG, **corner, **lags)

    def models(self):
        return self.picks(TRIM=SIGNED, FEEDBACK_RATE=(0, 65535), RESET_MS=LAG, PULL=(0, 10486))

    def test_through_whole_starts(self):
        rig = Rig(start_learning, **USUAL, FEED_FORWARD_ENABLE=1)
        for starts in range(CASES // 4):
            roll = self.picks(MAX_RATIO=PERCENT, INERTIA=(0, 4096), FULL_LAG_MS=LAG)
            rig.set(ERROR=0, LOOP_OUTPUT=0, **roll, **self.models()).run(500, 50)
            rig.set(STARTS=starts, **self.picks(RUN_MS=(0, 3000), LINE_SPEED=SIGNED))
            rig.set(**self.picks(ERROR=(-20000, 20000), LOOP_OUTPUT=SIGNED)).run(400, 50)
            rig.set(LINE_SPEED=rig["LINE_SPEED"] + self.pick(0, 3000)).run(250, 50)
            for name, most in ("PUSH", 20000), ("FIXED_PUSH", 20000), ("DUE_MS", 3000):
                self.assertTrue(0 <= rig[name] <= most, (name, rig[name]))

    def test_through_whole_turns(self):
        rig = Rig(runout)
        for _ in range(CASES // 8):
            line, turn_ms = self.pick(1, 10000), self.pick(32, 3200)
            speed = line * self.pick(1, 10000) // 2500
            turn = clamp(speed * turn_ms, 2**17, 2**27)
            rig.set(LINE_SPEED=line, SPEED=0, TURN_LENGTH=turn).run(16, 16).set(SPEED=speed)
            rig.set(**self.models(), **self.picks(DEAD_MS=(0, 500), LAG_MS=LAG))
            for n in range(48):
                swing = 1000 if n % 12 < 6 else -1000
                rig.set(SWING=swing, OUTPUT_SWING=swing).run(turn_ms // 12, min(turn_ms // 12, 50))
                self.assertTrue(0 <= rig["RUNOUT"] <= 2000 and rig["TOP_RPM"] <= 20000)

    def test_a_model_that_is_taken_away_at_the_end_of_a_turn(self):
        for last_ms in range(805, 821):  # a turn takes 410 ms
            rig = Rig(runout, LINE_SPEED=5000, SPEED=20000, TURN_LENGTH=8_200_000, SWING=100)
            rig.set(TRIM=1000, FEEDBACK_RATE=500).run(last_ms).set(FEEDBACK_RATE=0).run(100)
            self.assertEqual(rig["WOBBLE"], 0)
