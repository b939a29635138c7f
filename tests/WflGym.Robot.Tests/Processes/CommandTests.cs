using WflGym.Client;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Tests;

/// <summary>The commands, each process as a user starts it.</summary>
public static class CommandTests
{
    private const string AnyPort = "127.0.0.1:0";

    private static async Task RunAsync(string[] arguments, int exitCode, params string[] phrases)
    {
        var (actual, output, error) = await CliProcess.RunAsync(arguments);
        Assert.True(actual == exitCode, $"Exit code {actual}: {output}{error}");
        Expect.Mentions(output + error, phrases);
    }

    public sealed class BringUp
    {
        [Fact]
        public async Task Check_asks_for_a_calibration_and_passes_after_it()
        {
            using var emulator = await Emulator.StartAsync("--torque-on", "tracks-position");
            string file = emulator.Config;
            emulator.Edit("\nzero_counts", "\n# zero_counts");
            await RunAsync(["robot", "check", file], 1, "finger 3 end", "XM430-W210", "startup", "not calibrated");
            await RunAsync(["serve", "--robot", file, "--listen", AnyPort], 2, "wflgym robot calibrate");
            await RunAsync(["robot", "calibrate", file], 2, "Nothing was written");
            await RunAsync(["robot", "calibrate", file, "--yes"], 0);
            var counts = RobotFile.Read(file).ZeroCounts;
            Assert.All(ClawJoints.WithValve, joint =>
                Assert.InRange(counts[joint] - ClawOnServos.UsualZeroCounts[joint], -2, 2)
            );
            await RunAsync(["robot", "check", file], 0, "The robot is ready.");

            await RunAsync(["emulate", "inject", file, "unplug", "--seconds", "Infinity"], 0);
            await BoundedWait.Until(() => !Path.Exists(emulator.Port));
            await RunAsync(["robot", "check", file], 1, "There is no serial port");
        }

        [Fact]
        public async Task An_emulator_with_no_valve_writes_a_file_for_its_nine_servos()
        {
            using var emulator = await Emulator.StartAsync("--rig", "no-valve");
            Assert.Equal(9, RobotFile.Read(emulator.Config).Joints.Length);
            await RunAsync(["robot", "check", emulator.Config], 0, "The robot is ready.");
            await RunAsync(["emulate", "inject", emulator.Config, "jam", "--servo", "50"], 2, "31, 32, but got 50");
        }

        [Fact]
        public async Task The_emulator_overwrites_no_real_robots_file_and_refuses_bad_input()
        {
            using var folder = new TemporaryFolder();
            string example = Repository.PathOf("examples/robot.toml");
            string file = folder["robot.toml"];
            File.Copy(example, file);
            await RunAsync(["emulate", "--write-config", file], 2, "Choose another name");
            Assert.Equal(File.ReadAllText(example), File.ReadAllText(file));
            await RunAsync(["emulate", "--write-config", file, "--friction", "NaN"], 2, "from 0 to 1");
            await RunAsync(["emulate", "inject", file, "jam"], 1, "No emulator is running");
        }
    }

    public sealed class Serving
    {
        [Fact]
        public async Task A_signal_releases_the_torque_a_kill_trips_the_watchdog_and_a_stop_outlives_both()
        {
            using var emulator = await Emulator.StartAsync("--torque-on", "tracks-position");
            await ServeAsync(emulator, async (server, client) =>
            {
                await FreezeWhilePoweredAsync(emulator, server, await client.OpenAsync(ServedRobot.Id).Bounded());
                server.Signal(CliProcess.SigKill);
                await emulator.UntilAsync(status => status.Servos.Any(servo => servo.WatchdogTripped));
            });
            await ServeAsync(emulator, async (server, client) =>
            {
                await emulator.UntilAsync(status => !status.Servos.Any(servo => servo.TorqueOn));
                await RunAsync(["robot", "check", emulator.Config], 1, "in use");
                await RunAsync(["robot", "stop", "--endpoint", client.Endpoint], 0, "all torque is off");
                await BoundedWait.Until(() => File.Exists(emulator.Config + ".stopped"));
            });
            await ServeAsync(emulator, async (server, client) =>
            {
                var environment = await client.OpenAsync(ServedRobot.Id).Bounded();
                await Refusal.Of(ErrorReason.EmergencyStop, () => environment.ResetAsync());
                await RunAsync(["robot", "clear", "--endpoint", client.Endpoint], 0, "Cleared");
                await FreezeWhilePoweredAsync(emulator, server, environment);
                server.Signal(CliProcess.SigTerm);
                server.Signal(Emulator.SigContinue);
                Assert.Equal(0, await server.WaitForExitAsync());
                Assert.Equal(0, await emulator.PoweredAsync());
            });
        }

        // This server keeps real time, so it rightly lets go whenever the machine holds up the test's keep-alives for
        // 0.7 s. Freezing it makes sure that the signal under test finds the torque on.
        private static Task FreezeWhilePoweredAsync(Emulator emulator, CliProcess server, IEnvironment environment) =>
            Poll.Until(async () =>
            {
                server.Signal(Emulator.SigContinue);
                try
                {
                    await environment.ResetAsync().Bounded();
                }
                catch (WflGymException fault) when (IsMissedKeepAlive(fault))
                {
                    return false;
                }

                server.Signal(Emulator.SigStop);
                return await emulator.PoweredAsync() == Claw.FingerJoints;
            });

        private static bool IsMissedKeepAlive(WflGymException fault) =>
            fault.Message.Contains("so the torque was released", StringComparison.Ordinal);

        private static async Task ServeAsync(Emulator emulator, Func<CliProcess, WflGymClient, Task> use)
        {
            string[] arguments = ["serve", "--robot", emulator.Config, "--listen", AnyPort, "--page", AnyPort];
            using var server = new CliProcess(arguments);
            using var client = new WflGymClient(await server.WaitForLineAsync("listening on "), TestServer.PlainClient);
            Expect.Mentions(await server.WaitForLineAsync("page on "), "http://127.0.0.1:");
            await use(server, client);
        }
    }
}
