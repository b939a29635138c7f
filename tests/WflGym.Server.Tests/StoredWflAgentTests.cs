using WflGym.Agents;

namespace WflGym.Server.Tests;

public sealed class StoredWflAgentTests
{
    private const string Id = "81a6c4d7c4283af66ef95243981c4833";
    private const int Rows = 8;

    // Far from unit scale, so that a learner which standardises differently would act differently.
    private static readonly SpaceValue Observations = SpaceValue.Stack([
        .. Enumerable.Range(0, Rows).Select(row => SpaceValue.Of(row * 10f, 1 - (row / 8f))),
    ]);

    // Version 0.1.0 stored the folder after call 3.
    // These are its own actions after a restart and the same calls 4 to 7.
    private static readonly double[] Expected =
    [
        0.99975,
        -0.98686,
        -0.96708,
        0.44508,
        -0.26628,
        -0.99504,
        0.75176,
        -0.69580,
    ];

    [Fact]
    public async Task An_agent_that_the_first_release_stored_learns_on_as_it_did_there()
    {
        using var folders = new StateFolders();
        folders.Copy(Repository.PathOf("tests/WflGym.Server.Tests/Fixtures/state-format-1-wfl"), "state");
        var options = new ServiceOptions
        {
            Agents = new(WflAgents.Factory()),
            StateFolder = folders["state"],
            Token = null,
        };
        await using var server = await TestServer.StartAsync(options);
        var client = server.Client;
        var service = client.Connection.Agents;

        var decision = await ActAsync(sequence: 4);
        RewardPair[] rewards = [.. Enumerable.Range(0, Rows).Select(row => new RewardPair(row * 5, -2))];
        var observe = new Transitions(
            Observations,
            decision,
            rewards,
            Observations,
            new bool[Rows],
            new bool[Rows]
        ).ToProto();
        observe.AgentId = Id;
        observe.Sequence = 5;
        await client.CallAsync(service.ObserveAsync, observe);
        await client.CallAsync(service.LearnAsync, new V1.LearnRequest { AgentId = Id, Sequence = 6 });

        var actions = (await ActAsync(sequence: 7)).Actions.Array;
        Assert.All(Expected, (expected, row) => Assert.Equal(expected, actions[row], tolerance: 1e-4));

        async Task<Decision> ActAsync(ulong sequence)
        {
            var request = new V1.ActRequest
            {
                AgentId = Id,
                Sequence = sequence,
                Observations = { Observations },
            };
            var reply = await client.CallAsync(service.ActAsync, request);
            return reply.ToCore();
        }
    }
}
