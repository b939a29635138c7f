using Grpc.AspNetCore.Server;
using Grpc.Core.Interceptors;
using Microsoft.Extensions.DependencyInjection;
using WflGym.Environments;
using WflGym.Server;

namespace WflGym.Conformance.Tests;

public sealed class ConformanceRunTests
{
    private static long s_calls;

    // Each fault wraps the unary calls of a correct server, and is named after the rule that must catch it.
    private static readonly Dictionary<string, Fault> Faults = new()
    {
        ["Pendulum-v1 exactly-once"] = Before<V1.StepRequest>(step => step.Sequence = EverHigher()),
        ["Pendulum-v1 sequence-order"] = Before<V1.StepRequest>(step =>
            step.Sequence = step.Sequence == 5 ? 11 : step.Sequence
        ),
        ["Pendulum-v1 determinism"] = Before<V1.ResetRequest>(reset =>
            reset.Seeds.Where(seed => seed.Value == 0).ToList().ForEach(seed => seed.ClearValue())
        ),
        ["Pendulum-v1 masked-reset"] = Before<V1.ResetRequest>(reset => reset.Mask.Clear()),
        ["Pendulum-v1 request-id"] = Before<V1.CreateSessionRequest>(create => create.RequestId = ""),
        ["Pendulum-v1 waiting"] = Before<V1.CreateSessionRequest>(create =>
            create.AutoresetMode = V1.AutoresetMode.NextStep
        ),
        ["Pendulum-v1 autoreset"] = After<V1.StepResponse>(step => step.Ends.Clear()),
        ["Pendulum-v1 reward-signs"] = After<V1.StepResponse>(step =>
            step.RewardMinus[0] = Math.Abs(step.RewardMinus[0])
        ),
        ["Pendulum-v1 layout"] = After<V1.ResetResponse>(reset => reset.Observations[0].Dtype = V1.DType.Int32),
        ["Pendulum-v1 ending"] = After<V1.StepResponse>(step =>
        {
            step.Terminated[0] |= step.Truncated[0];
            step.Truncated[0] = false;
        }),
        ["Pendulum-v1 description"] = After<V1.CreateSessionResponse>(created => created.ExpirySeconds = 0),
        ["Pendulum-v1 render"] = After<V1.RenderResponse>(render => render.Frame.Dtype = V1.DType.Int8),
        ["Pendulum-v1 close"] = (request, next) =>
            request is V1.CloseSessionRequest ? Task.FromResult<object>(new V1.CloseSessionResponse()) : next(),
        ["Pendulum-v1 refusals"] = Before<V1.StepRequest>(step =>
        {
            if (step.Actions is [{ Dtype: V1.DType.Float64 } action])
            {
                action.Data = Google.Protobuf.ByteString.CopyFrom(new byte[action.Data.Length]);
            }
        }),
        ["Pendulum-v1 step-before-reset"] = async (_, next) =>
        {
            try
            {
                return await next();
            }
            catch (RpcException error)
            {
                throw new RpcException(error.Status);
            }
        },
        ["counting exactly-once"] = Before<V1.LearnRequest>(learn => learn.Sequence = EverHigher()),
        ["counting step-learning"] = Before<V1.ObserveRequest>(observe => observe.ClearLearnSeconds()),
        ["counting stream"] = Before<V1.ObserveRequest>(observe => observe.Sequence++),
        ["counting warm-start"] = Before<V1.LoadAgentRequest>(load =>
        {
            load.DropReplay = false;
            load.ClearSeed();
        }),
        ["server default-kind"] = After<V1.CreateAgentResponse>(created => created.Description.Kind = "another"),
        ["counting act"] = After<V1.ActResponse>(act =>
            act.Actions[0] = NdArray.Of([.. Enumerable.Repeat(9f, 64)], [64, 1]).ToProto()
        ),
    };

    private delegate Task<object> Fault(object request, Func<Task<object>> next);

    public static TheoryData<string> FaultNames => [.. Faults.Keys];

    [Fact]
    public async Task Our_server_keeps_every_rule()
    {
        var outcomes = await CheckAsync(Pendulum());
        Assert.Equal(["Pendulum-v1 lease", "counting warm-start"], Named(outcomes, Verdict.NotChecked));
        Assert.DoesNotContain(outcomes, outcome => outcome.Verdict == Verdict.Broken);
    }

    [Theory]
    [MemberData(nameof(FaultNames))]
    public async Task A_broken_server_is_told_which_rule_it_breaks(string rule) =>
        Assert.Contains(rule, Named(await CheckAsync(Pendulum(), Faults[rule]), Verdict.Broken));

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Hardware_moves_only_with_consent(bool consent)
    {
        var made = new List<CountingEnvironment>();
        var outcomes = await CheckAsync(
            CountingEnvironment.Factory(made.Add, CountingEnvironment.Default with { IsHardware = true }),
            consent: consent
        );
        Assert.Equal(consent, made.Any(robot => robot.Resets + robot.Steps > 0));
        Assert.Equal(consent, Named(outcomes, Verdict.Kept).Contains("Counting-v0 lease"));
        Assert.DoesNotContain(outcomes, outcome => outcome.Verdict == Verdict.Broken);
    }

    private static ulong EverHigher() => (ulong)Interlocked.Increment(ref s_calls) + 100;

    private static EnvironmentFactory Pendulum() =>
        BuiltInEnvironments.All.Single(factory => factory.Description.Id == "Pendulum-v1");

    private static string[] Named(List<RuleOutcome> outcomes, Verdict verdict) =>
        [
            .. outcomes
                .Where(outcome => outcome.Verdict == verdict)
                .Select(outcome => $"{outcome.Subject} {outcome.Rule}"),
        ];

    private static Fault Before<TRequest>(Action<TRequest> change) =>
        (request, next) =>
        {
            if (request is TRequest typed)
            {
                change(typed);
            }

            return next();
        };

    private static Fault After<TReply>(Action<TReply> change) =>
        async (_, next) =>
        {
            object reply = await next();
            if (reply is TReply typed)
            {
                change(typed);
            }

            return reply;
        };

    private static async Task<List<RuleOutcome>> CheckAsync(
        EnvironmentFactory environment,
        Fault? fault = null,
        bool consent = false
    )
    {
        var services = new ServiceOptions
        {
            Environments = new(environment),
            Agents = new(CountingAgent.Factory(learnsDuringEpisodes: true)),
            Token = null,
        };
        var listen = new ListenOptions { Endpoint = "127.0.0.1:0" };
        var saboteur = new Saboteur(fault ?? ((_, next) => next()));
        await using var server = await WflGymServer
            .StartAsync(services, listen, saboteur.AddTo, null, default)
            .Bounded();
        using var client = new WflGymClient(server.Endpoint, TestServer.PlainClient);
        var outcomes = new List<RuleOutcome>();
        await new ConformanceRun(client, _ => Task.FromResult(consent), outcomes.Add).RunAsync([], default).Bounded();
        return outcomes;
    }

    private sealed class Saboteur(Fault fault) : Interceptor
    {
        public void AddTo(IServiceCollection services) =>
            services.AddSingleton(this).Configure<GrpcServiceOptions>(grpc => grpc.Interceptors.Add<Saboteur>());

        public override async Task<TResponse> UnaryServerHandler<TRequest, TResponse>(
            TRequest request,
            ServerCallContext context,
            UnaryServerMethod<TRequest, TResponse> continuation
        ) => (TResponse)await fault(request, async () => await continuation(request, context));
    }
}
