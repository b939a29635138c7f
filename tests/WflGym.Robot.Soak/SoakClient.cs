using System.Text.Json;
using WflGym.Client;

namespace WflGym.Robot.Soak;

/// <summary>The outcome of one call by a client.</summary>
/// <param name="IsStep">Otherwise it was a reset.</param>
/// <param name="Error">Why it failed, if it did.</param>
/// <param name="GoalWrites">How many group writes of goals the emulator saw during it.</param>
/// <param name="Period">The step's period in seconds, as the server measured it.</param>
/// <param name="EndedEpisode">It reached the horizon.</param>
internal sealed record Call(bool IsStep, ErrorReason? Error, long GoalWrites, double? Period, bool EndedEpisode)
{
    /// <summary>The seconds from the reading before to this step's goals.</summary>
    public double? ActionDelay { get; init; }

    public long BusRetries { get; init; }

    public bool IsSb3 { get; init; }

    /// <summary>A first step that came after the robot had gone to rest, and so began with the reset's moves.</summary>
    public bool RepeatedReset { get; init; }
}

/// <summary>
/// A client in a process of its own, so that it can be killed. It pushes the joints to their limits, and prints each
/// call.
/// </summary>
internal static class SoakClient
{
    public const string Verb = "client";

    public static async Task RunAsync(string endpoint, string task, string config)
    {
        using var client = new WflGymClient(endpoint, TestServer.PlainClient);
        await using var robot = await client.OpenAsync(task);
        double[] action = new double[robot.Description.ActionSpace.Leaves[0].Shape[0]];
        bool isInEpisode = false;
        long writesBefore = 0;
        while (true)
        {
            action = Array.ConvertAll(action, Wander);
            var call = await CallAsync(robot, isInEpisode ? action : null);
            long writes = (await EmulatorControl.CallAsync(config)).GoalWrites;
            Console.WriteLine(JsonSerializer.Serialize(call with { GoalWrites = writes - writesBefore }));
            writesBefore = writes;
            isInEpisode = call is { Error: null, EndedEpisode: false };
            await Task.Delay(call.Error is null ? 0 : 250);
        }
    }

    // Each joint keeps one direction for a second or so, often with an action beyond the space's bounds.
    private static double Wander(double old) =>
        Random.Shared.Next(10) == 0 ? (4 * Random.Shared.NextDouble()) - 2 : old;

    /// <summary>Steps, or resets if there is no action.</summary>
    private static async Task<Call> CallAsync(IEnvironment robot, double[]? action)
    {
        var call = new Call(IsStep: action is not null, Error: null, GoalWrites: 0, Period: null, EndedEpisode: false);
        try
        {
            if (action is null)
            {
                await robot.ResetAsync();
                return call;
            }

            var value = new SpaceValue(NdArray.FromDoubles(DType.Float32, [action.Length], action));
            var step = await robot.StepAsync(value);
            return call with
            {
                Period = (double?)step.Diagnostics!["period_seconds"],
                ActionDelay = (double?)step.Diagnostics["action_delay_seconds"],
                BusRetries = (long)step.Diagnostics["bus_retries"]!,
                EndedEpisode = step.Truncated,
                RepeatedReset = step.Diagnostics.ContainsKey("reset_seconds"),
            };
        }
        catch (WflGymException fault)
        {
            return call with { Error = fault.Reason };
        }
    }
}
