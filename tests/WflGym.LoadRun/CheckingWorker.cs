using WflGym.Environments;

namespace WflGym.LoadRun;

/// <summary>
/// Steps remote Pendulums beside local twins. A lost or doubled step makes a pair differ, and ends the process.
/// </summary>
internal static class CheckingWorker
{
    public static async Task RunAsync(string endpoint, int sessions)
    {
        using var client = new WflGymClient(endpoint, TestServer.PlainClient);
        var followers = Enumerable.Range(0, sessions).Select(seed => FollowAsync(client, new NumpyRandom((ulong)seed)));
        var firstToFail = await Task.WhenAny(followers);
        await firstToFail;
    }

    private static async Task FollowAsync(WflGymClient client, NumpyRandom random)
    {
        using var ticks = new PeriodicTimer(TimeSpan.FromSeconds(0.2));
        while (true)
        {
            await using var remote = await client.OpenAsync("Pendulum-v1");
            await using var twin = await new EnvironmentCatalog(BuiltInEnvironments.All).OpenAsync("Pendulum-v1");
            ulong seed = random.NextUInt64();
            await remote.ResetAsync(seed);
            await twin.ResetAsync(seed);
            bool ended = false;
            while (!ended && await ticks.WaitForNextTickAsync())
            {
                var action = twin.Description.ActionSpace.Sample(random);
                var actual = await remote.StepAsync(action);
                var expected = await twin.StepAsync(action);
                if (actual != expected)
                {
                    throw new InvalidOperationException($"Expected {expected}, but got {actual}.");
                }

                ended = actual.Truncated;
                Console.WriteLine("step");
            }
        }
    }
}
