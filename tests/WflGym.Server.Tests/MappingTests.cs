using CsCheck;
using Google.Protobuf;

namespace WflGym.Server.Tests;

public sealed class MappingTests
{
    private static readonly Gen<Space> Leaves = Gen.OneOf<Space>(
        Gen.Select(Gen.Enum<DType>(), Gen.Int[1, 3].Array[0, 3], (dtype, shape) =>
            new BoxSpace(0, 1, [.. shape], dtype)
        ),
        Gen.Const(new BoxSpace(double.NegativeInfinity, double.PositiveInfinity, [2], DType.Float64)),
        Gen.Select(Gen.Long[1, 9], Gen.Long[-5, 5], (count, start) => new DiscreteSpace(count, start)),
        Gen.Long[1, 9].Array[1, 4].Select(counts => new MultiDiscreteSpace(NdArray.Of(counts), NdArray.Of(counts))),
        Gen.Int[1, 3].Array[1, 2].Select(shape => new MultiBinarySpace([.. shape]))
    );

    private static readonly Gen<Space> Spaces = Gen.Recursive<Space>(
        (depth, inner) => depth > 2 ? Leaves : Nesting(inner)
    );

    [Fact]
    public void Any_space_and_its_values_survive_the_wire()
    {
        var random = new NumpyRandom(1);
        Spaces.ForAll(count: 300, check: space =>
        {
            Assert.Equal(space, V1.Space.Parser.ParseFrom(space.ToProto().ToByteArray()).ToCore());
            SpaceValue[] values = [space.Sample(random), space.Sample(random)];
            var sent = new V1.StepRequest { Actions = { SpaceValue.Stack(values) } };
            var received = V1.StepRequest.Parser.ParseFrom(sent.ToByteArray()).Actions.ToCore();
            Assert.Equal(values, Enumerable.Range(0, 2).Select(received.Row));
            Assert.True(space.Contains(received.Row(1)));
        });
    }

    [Fact]
    public void Every_kind_of_info_survives_the_wire()
    {
        var info = new Dictionary<string, object?>
        {
            ["none"] = null,
            ["flag"] = true,
            ["count"] = long.MinValue,
            ["real"] = double.PositiveInfinity,
            ["text"] = "r⁺",
            ["bytes"] = new byte[] { 1 },
            ["array"] = NdArray.Of<Half>(Half.One),
            ["list"] = new object?[] { 1L, "two" },
            ["nested"] = new Dictionary<string, object?> { ["empty"] = new Dictionary<string, object?>() },
        };
        Assert.Equal(info, V1.Record.Parser.ParseFrom(info.ToProto().ToByteArray()).ToCore()!);
    }

    [Fact]
    public void What_a_run_needs_to_know_of_an_environment_and_an_agent_survives_the_wire()
    {
        var environment = CountingEnvironment.Default with { RecordedInfo = ["success"], PreferredAgent = "wfl-q" };
        Assert.Equal(["success"], environment.ToProto().ToCore().RecordedInfo);
        Assert.Equal("wfl-q", environment.ToProto().ToCore().PreferredAgent);
        Assert.Null(CountingEnvironment.Default.ToProto().ToCore().PreferredAgent);

        var request = CountingAgent.Request with { Horizon = 80, Seed = 0 };
        Assert.Equal(request, request.ToProto().ToCore());
        Assert.Equal(CountingAgent.Request, CountingAgent.Request.ToProto().ToCore());
    }

    [Fact]
    public async Task With_no_kind_named_a_server_takes_the_first_that_supports_the_spaces()
    {
        var boxesOnly = GrowingAgent.Factory(_ => { }) with { Supports = (_, actions) => actions is BoxSpace };
        await using var server = await TestServer.StartAsync(agents: new(boxesOnly, CountingAgent.Factory()));
        await AssertDefaultAsync("growing", new BoxSpace(-1, 1, [1]));
        await AssertDefaultAsync("counting", new DiscreteSpace(2));

        async Task AssertDefaultAsync(string expected, Space actions)
        {
            var request = CountingAgent.Request with { ActionSpace = actions };
            var announced = await server.Client.GetDefaultKindAsync(request.ObservationSpace, actions).Bounded();
            await using var agent = await server.Client.CreateAgentAsync(request).Bounded();
            Assert.Equal(expected, announced?.Name);
            Assert.Equal(expected, agent.Description.Kind);
        }
    }

    [Fact]
    public void The_enums_of_Core_and_of_the_contract_agree()
    {
        static void Same<TCore, TWire>()
            where TCore : struct, Enum
            where TWire : struct, Enum => Assert.Equal(Members<TWire>(), Members<TCore>());

        static IEnumerable<string> Members<T>()
            where T : struct, Enum =>
            Enum.GetValues<T>().Select(value => $"{value:D} {value}".ToUpperInvariant()).Except(["0 UNSPECIFIED"]);

        Same<DType, V1.DType>();
        Same<ErrorReason, V1.ErrorReason>();
        Same<OptionType, V1.OptionType>();
        Same<AutoresetMode, V1.AutoresetMode>();
    }

    [Fact]
    public void Each_reason_has_the_name_and_status_code_that_the_contract_gives_it()
    {
        string contract = File.ReadAllText(Repository.PathOf("protos/wflgym/v1/errors.proto"));
        foreach (var reason in Enum.GetValues<ErrorReason>().Except([ErrorReason.Unspecified]))
        {
            var error = new WflGymException(reason, "Why.").ToRpc();
            string code = System.Text.Json.JsonNamingPolicy.SnakeCaseUpper.ConvertName(error.StatusCode.ToString());
            Assert.Matches($"// {code}[,:].*\n  ERROR_REASON_{reason.WireName()} =", contract);
            Assert.Equal(reason, error.DetailedReason());
        }
    }

    [Theory]
    [InlineData("robot:50052", "robot:50052")]
    [InlineData(" Robot.Lab ", "robot.lab:50051")]
    [InlineData("localhost", "localhost:50051")]
    [InlineData(":7", "127.0.0.1:7")]
    [InlineData("50052", "127.0.0.1:50052")]
    [InlineData("http://127.0.0.1:7/", "127.0.0.1:7")]
    [InlineData("grpc://my_robot:7", "my_robot:7")]
    [InlineData("HTTPS://robot:7", "robot:7", true)]
    [InlineData("grpcs://[::1]", "[::1]:50051", true)]
    [InlineData("[::1]:7", "[::1]:7")]
    [InlineData("::1", "[::1]:50051")]
    [InlineData("unix:/tmp/a b.sock", "unix:/tmp/a b.sock")]
    [InlineData("unix:///tmp/a.sock", "unix:/tmp/a.sock")]
    public void Endpoints_are_read_as_people_write_them(string text, string expected, bool tls = false)
    {
        var address = Address.Parse(text);
        Assert.Equal(expected, address.ToString());
        Assert.Equal(tls, address.WantsTls);
    }

    [Theory]
    [InlineData("")]
    [InlineData("robot:")]
    [InlineData("robot:65536")]
    [InlineData("robot:port")]
    [InlineData("ftp://robot")]
    [InlineData("robot:7/path")]
    [InlineData("[::1")]
    [InlineData("unix:")]
    [InlineData("https://me:secret@robot")]
    public void A_malformed_endpoint_is_refused(string text)
    {
        var error = Refusal.Thrown(ErrorReason.InvalidArgument, () => Address.Parse(text));
        Assert.DoesNotContain("secret", error.Message, StringComparison.Ordinal);
    }

    private static Gen<Space> Nesting(Gen<Space> inner)
    {
        var several = inner.Array[1, 3];
        return Gen.OneOf<Space>(Leaves, several.Select(items => new TupleSpace([.. items])), several.Select(Keyed));
    }

    // The keys descend, so that sorting them would show.
    private static DictSpace Keyed(Space[] items) =>
        new([.. items.Select((item, index) => (Invariant($"key{9 - index}"), item))]);
}
