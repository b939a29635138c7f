using WflGym.Agents.Acting;
using WflGym.Agents.Checkpoints;
using WflGym.Agents.Fused;
using WflGym.Agents.Learning;
using WflGym.Agents.Plugin;
using WflGym.Agents.Settings;
using WflGym.Spaces;

namespace WflGym.Agents;

/// <summary>The agent's face: it checks each call, so that a refused one changes nothing, and passes it on.</summary>
internal sealed class WflAgent : IAgent
{
    private readonly WflSettings _settings;
    private readonly AgentLimits _limits;
    private readonly ILearnerBackend _backend;
    private readonly ObservationEncoder _encoder;
    private readonly Actor _actor;
    private LearningState? _state;

    public WflAgent(AgentRequest request, OptionValues options, AgentLimits limits)
    {
        var decoder = new ActionDecoder(request.ActionSpace);
        _encoder = new ObservationEncoder(request.ObservationSpace);
        if (_encoder.Size == 0)
        {
            throw new WflGymException(
                ErrorReason.Unsupported,
                $"The wfl agent needs something to observe, but {request.ObservationSpace} has no elements. Add a constant one."
            );
        }

        _limits = limits;
        _settings = new WflSettings(options, request.EnvironmentId, _encoder.Size, decoder.Size, limits);
        _backend = _settings.Backend == "torch" ? TorchPlugin.Load() : FusedBackend.Widest;
        _actor = new Actor(_settings, _encoder, decoder);
        _state = new LearningState(_settings, _backend, AgentSnapshot.Initial(_settings, request.Seed));
        Description = new AgentDescription(
            WflAgents.KindName,
            request.ObservationSpace,
            request.ActionSpace,
            _settings.Options
        );
    }

    public AgentDescription Description { get; }

    private LearningState State =>
        _state ?? throw new WflGymException(ErrorReason.SessionLost, "This agent was closed. Create another.");

    private LearningState Healthy => State.HasDiverged ? throw Diverged() : State;

    public ValueTask<Decision> ActAsync(
        SpaceValue observations,
        bool deterministic = false,
        CancellationToken cancellationToken = default
    )
    {
        cancellationToken.ThrowIfCancellationRequested();
        var state = Healthy;
        Description.ObservationSpace.CheckBatch(observations, Math.Max(observations.BatchSize, 1), "observations");
        CheckRange(observations, "observations");
        var position = state.Random.Position;
        if (_actor.Act(observations, state, deterministic) is { } decision)
        {
            return new(decision);
        }

        state.Random.Position = position;
        double largest = observations.Leaves.SelectMany(leaf => leaf.ToDoubles()).Max(Math.Abs);
        throw largest < 1e6
            ? Diverged()
            : WflGymException.Invalid(
                $"Expected observations that the networks can take, but one of size {largest:G3} overflows them. Scale them to about ±1."
            );
    }

    public ValueTask ObserveAsync(Transitions transitions, CancellationToken cancellationToken = default)
    {
        cancellationToken.ThrowIfCancellationRequested();
        var state = Healthy;
        transitions.Check(Description);
        int width = _settings.ActionSize + 1;
        if (transitions.Decision.Traces is not { Shape: [_, var given] } traces || given != width)
        {
            throw WflGymException.Invalid(
                $"Expected traces of shape ({transitions.Count}, {width}), but got {transitions.Decision.Traces?.ToString() ?? "none"}. Pass on what sampled acting returned; deterministic actions cannot be learned from."
            );
        }

        CheckRange(transitions.Observations, "observations");
        CheckRange(transitions.NextObservations, "next observations");
        CheckRange(new SpaceValue(traces), "traces");
        CheckRange(SpaceValue.Of(transitions.Rewards.Max(reward => Math.Max(reward.Plus, -reward.Minus))), "rewards");
        state.Observe(transitions, traces, _encoder);
        return default;
    }

    public ValueTask<IReadOnlyDictionary<string, double>> LearnAsync(CancellationToken cancellationToken = default)
    {
        // Only here: stopping between updates would leave a state that no unbroken run has.
        cancellationToken.ThrowIfCancellationRequested();
        Healthy.Learn();
        return new(Healthy.Statistics());
    }

    public ValueTask<IReadOnlyDictionary<string, double>> GetStatisticsAsync(
        CancellationToken cancellationToken = default
    ) => new(State.Statistics());

    public ValueTask<ReadOnlyMemory<byte>> SaveAsync(CancellationToken cancellationToken = default) =>
        new(CheckpointWriter.Write(Description, _settings, Healthy.Snapshot()));

    public ValueTask LoadAsync(ReadOnlyMemory<byte> checkpoint, CancellationToken cancellationToken = default)
    {
        cancellationToken.ThrowIfCancellationRequested();
        var old = State;
        _state = new LearningState(
            _settings,
            _backend,
            CheckpointReader.Read(checkpoint, Description, _settings, _limits)
        );
        old.Dispose();
        return default;
    }

    public ValueTask DisposeAsync()
    {
        _state?.Dispose();
        _state = null;
        return default;
    }

    // A finite float64 may be infinite as a float32.
    private static void CheckRange(SpaceValue batch, string what)
    {
        foreach (var array in batch.Leaves)
        {
            for (int i = 0; array.DType == DType.Float64 && i < array.Length; i++)
            {
                if (Math.Abs(array[i]) > float.MaxValue)
                {
                    throw WflGymException.Invalid(
                        $"Expected {what} within the range of float32, but one has size {Math.Abs(array[i])}. Scale them down."
                    );
                }
            }
        }
    }

    private WflGymException Diverged() =>
        new(
            ErrorReason.Diverged,
            Invariant($"Learning diverged: the networks' values are no longer finite after {State.Updates} updates. ")
                + Invariant(
                    $"Load the last checkpoint, and lower learning_rate (now {_settings.LearningRate}) or scale the observations and rewards down."
                )
        );
}
