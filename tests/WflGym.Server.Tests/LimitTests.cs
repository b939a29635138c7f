namespace WflGym.Server.Tests;

public sealed class LimitTests
{
    private static readonly EnvironmentDescription Drawable = CountingEnvironment.Default with { FrameSize = (4, 4) };

    private static readonly Dictionary<string, (ServerLimits Limits, Func<WflGymClient, Task> PassIt)> Cases = new()
    {
        ["max-sessions"] = (new() { MaxSessions = 1 }, client => Twice(() => client.OpenAsync(Drawable.Id))),
        ["max-agents"] = (new() { MaxAgents = 1 }, client =>
            Twice(() => client.CreateAgentAsync(CountingAgent.Request))
        ),
        ["max-batch-size"] = (new(), client => client.OpenBatchAsync(Drawable.Id, int.MaxValue).AsTask()),
        ["max-environment-bytes"] = (new() { MaxEnvironmentBytes = 3000 }, client =>
            Twice(() => client.OpenBatchAsync(Drawable.Id, 2))
        ),
        ["max-frame-side"] = (new(), async client => await (await client.OpenAsync(Drawable.Id)).RenderAsync(4097, 1)),
        ["max-message-bytes"] = (new() { MaxMessageBytes = 1000 }, client => LoadAsync(client, 5_000_000)),
        ["max-checkpoint-bytes"] = (new() { MaxCheckpointBytes = 7 }, client => LoadAsync(client, 8)),
        ["max-space-depth"] = (new(), client =>
            client.CreateAgentAsync(CountingAgent.Request with { ObservationSpace = Nested(17) }).AsTask()
        ),
    };

    public static TheoryData<string> Names => [.. Cases.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public async Task A_request_past_a_limit_is_refused_by_its_name(string name)
    {
        await using var server = await StartAsync(Cases[name].Limits);
        var error = await Refusal.Of(ErrorReason.LimitExceeded, () => new ValueTask(Cases[name].PassIt(server.Client)));
        Assert.Contains(name, error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Closing_and_refusals_give_their_room_back()
    {
        await using var server = await StartAsync(new() { MaxSessions = 1, MaxEnvironmentBytes = 3000 });
        for (int round = 0; round < 3; round++)
        {
            await Refusal.Of(ErrorReason.InvalidArgument, () =>
                server.Client.OpenBatchAsync(Drawable.Id, 2, new Dictionary<string, object?> { ["no_such"] = 1 })
            );
            await using var batch = await server.Client.OpenBatchAsync(Drawable.Id, 2).Bounded();
        }
    }

    [Fact]
    public async Task Large_batches_and_images_work_under_the_default_limits()
    {
        await using var server = await StartAsync(new());
        await using var batch = await server.Client.OpenBatchAsync(Drawable.Id, 16384).Bounded();
        Assert.Equal(16384, (await batch.ResetAsync().Bounded()).Observations.BatchSize);

        var images = new BoxSpace(0, 255, [256, 256, 3], DType.UInt8);
        await using var agent = await server
            .Client.CreateAgentAsync(CountingAgent.Request with { ObservationSpace = new TupleSpace(images) })
            .Bounded();
        var fiftyMegabytes = new SpaceValue(new NdArray(DType.UInt8, [256, 256, 256, 3], new byte[3 << 24]));
        Assert.Equal(256, (await agent.ActAsync(fiftyMegabytes).Bounded()).Actions.BatchSize);
        await using var deep = await server
            .Client.CreateAgentAsync(CountingAgent.Request with { ObservationSpace = Nested(16) })
            .Bounded();
    }

    [Fact]
    public async Task Bytes_that_are_no_message_are_an_invalid_argument()
    {
        await using var server = await StartAsync(new());
        server.ExpectsErrors = true;
        var raw = Marshallers.Create<byte[]>(bytes => bytes, bytes => bytes);
        var step = new Method<byte[], byte[]>(MethodType.Unary, "wflgym.v1.EnvironmentService", "Step", raw, raw);
        var error = await Assert.ThrowsAsync<RpcException>(() =>
            server.Client.Connection.Invoker.AsyncUnaryCall(step, null, default, [0xff, 0xff]).ResponseAsync.Bounded()
        );
        Assert.Equal(ErrorReason.InvalidArgument, error.DetailedReason());
    }

    private static Space Nested(int depth) =>
        depth == 0 ? new DiscreteSpace(2) : new DictSpace(("inner", Nested(depth - 1)));

    private static async Task LoadAsync(WflGymClient client, int bytes) =>
        await (await client.CreateAgentAsync(CountingAgent.Request)).LoadAsync(new byte[bytes]);

    private static async Task Twice<T>(Func<ValueTask<T>> open)
    {
        Assert.Null(await Record.ExceptionAsync(async () => await open()));
        await open();
    }

    private static Task<TestServer> StartAsync(ServerLimits limits) =>
        TestServer.StartAsync(
            new ServiceOptions
            {
                Environments = new(CountingEnvironment.Factory(null, Drawable)),
                Agents = new(CountingAgent.Factory()),
                Limits = limits,
                Token = null,
            }
        );
}
