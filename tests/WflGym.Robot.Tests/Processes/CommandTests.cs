using WflGym.Client;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Tests;

/// <summary>The commands, each process as a user starts it.</summary>
public static class CommandTests
{
    private static async Task<string> RunAsync(int exitCode, params string[] arguments)
    {
        var (actual, output, error) = await CliProcess.RunAsync(arguments);
        Assert.True(actual == exitCode, $"Exit code {actual}: {output}{error}");
        return output + error;
    }

    public sealed class BringUp
    {
        [Fact]
        public async Task Check_asks_for_a_calibration_and_passes_after_it()
        {
            using var emulator = await Emulator.StartAsync("--torque-on", "tracks-position");
            emulator.Edit("\nzero_counts", "\n# zero_counts");
            Expect.Mentions(
                await RunAsync(1, "robot", "check", emulator.Config),
                "finger 3 end",
                "XM430-W210",
                "not calibrated"
            );
            Expect.Mentions(
                await RunAsync(2, "serve", "--robot", emulator.Config, "--listen", "127.0.0.1:0"),
                "wflgym robot calibrate"
            );
            Expect.Mentions(await RunAsync(2, "robot", "calibrate", emulator.Config), "Nothing was written");
            await RunAsync(0, "robot", "calibrate", emulator.Config, "--yes");
            Assert.All(RobotFile.Read(emulator.Config).ZeroCounts.Zip(EmulatedRig.ZeroCounts), pair =>
                Assert.InRange(pair.First - pair.Second, -2, 2)
            );
            Expect.Mentions(await RunAsync(0, "robot", "check", emulator.Config), "The robot is ready.");
            await RunAsync(0, "emulate", "inject", emulator.Config, "unplug", "--seconds", "Infinity");
            await BoundedWait.Until(() => !Path.Exists(emulator.Config + ".tty"));
            Expect.Mentions(await RunAsync(1, "robot", "check", emulator.Config), "There is no serial port");
        }

        [Fact]
        public async Task The_emulator_overwrites_no_real_robots_file_and_refuses_bad_faults()
        {
            using var folder = new TemporaryFolder();
            File.Copy(Repository.PathOf("examples/robot.toml"), folder["robot.toml"]);
            Expect.Mentions(
                await RunAsync(2, "emulate", "--write-config", folder["robot.toml"]),
                "Choose another name"
            );
            Assert.Equal(
                File.ReadAllText(Repository.PathOf("examples/robot.toml")),
                File.ReadAllText(folder["robot.toml"])
            );
            Expect.Mentions(
                await RunAsync(2, "emulate", "inject", folder["robot.toml"], "jam", "--servo", "13"),
                "10, 11, 12"
            );
            Expect.Mentions(
                await RunAsync(1, "emulate", "inject", folder["robot.toml"], "jam"),
                "No emulator is running"
            );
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
                await Patiently.ResetAsync(await client.OpenAsync(ServedRobot.Id).Bounded());
                server.Signal(CliProcess.SigKill);
                await emulator.UntilAsync(status => status.Servos.SkipLast(1).All(servo => servo.WatchdogTripped));
            });
            await ServeAsync(emulator, async (server, client) =>
            {
                await emulator.UntilLimpAsync();
                Expect.Mentions(await RunAsync(1, "robot", "check", emulator.Config), "in use");
                Expect.Mentions(await RunAsync(0, "robot", "stop", "--endpoint", client.Endpoint), "all torque is off");
            });
            await ServeAsync(emulator, async (server, client) =>
            {
                var environment = await client.OpenAsync(ServedRobot.Id).Bounded();
                await Refusal.Of(ErrorReason.EmergencyStop, () => environment.ResetAsync());
                Expect.Mentions(await RunAsync(0, "robot", "clear", "--endpoint", client.Endpoint), "Cleared");
                await Patiently.ResetAsync(environment);
                Assert.Equal(9, await emulator.PoweredAsync());
                server.Signal(CliProcess.SigTerm);
                Assert.Equal((0, 0), (await server.WaitForExitAsync(), await emulator.PoweredAsync()));
            });
        }

        private static async Task ServeAsync(Emulator emulator, Func<CliProcess, WflGymClient, Task> use)
        {
            using var server = new CliProcess([
                "serve",
                "--robot",
                emulator.Config,
                "--listen",
                "127.0.0.1:0",
                "--page",
                "127.0.0.1:0",
            ]);
            using var client = new WflGymClient(await server.WaitForLineAsync("listening on "), TestServer.PlainClient);
            Expect.Mentions(await server.WaitForLineAsync("page on "), "http://127.0.0.1:");
            await use(server, client);
        }
    }
}
