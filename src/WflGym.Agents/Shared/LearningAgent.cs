using WflGym.Learning.Checkpoints;
using WflGym.Learning.Features;

namespace WflGym.Agents.Shared;

/// <summary>
/// The face of a built-in agent: it checks each call, so that a refused one changes nothing, and passes it on to its
/// state.
/// </summary>
internal abstract class LearningAgent<TState> : ISelfCheckingAgent, IAgentFootprint
    where TState : class, IAgentState
{
    // Observations below this size cannot be why the networks overflow.
    private const double OrdinarySize = 1e6;

    private TState? _state;

    protected LearningAgent(AgentDescription description, TState state)
    {
        _state = state;
        Description = state.Settings.Describe(description);
    }

    public AgentDescription Description { get; private set; }

    public long CheckpointBytes => (long)Settings.Size.CheckpointBytes(Settings.ReplayCapacity);

    public long MemoryBytes => (long)Settings.Size.MemoryBytes(Settings.ReplayCapacity, Settings.BatchSize);

    public long HeldBytes => (long)Settings.Size.MemoryBytes(State.StoredTransitions, Settings.BatchSize);

    protected TState State =>
        _state ?? throw new WflGymException(ErrorReason.SessionLost, "This agent was closed. Create another.");

    private AgentSettings Settings => State.Settings;

    public ValueTask<Decision> ActAsync(
        SpaceValue observations,
        bool deterministic = false,
        CancellationToken cancellationToken = default
    ) => ActMaskedAsync(observations, null, deterministic, cancellationToken);

    public ValueTask<Decision> ActMaskedAsync(
        SpaceValue observations,
        NdArray? actionMasks,
        bool deterministic = false,
        CancellationToken cancellationToken = default
    )
    {
        cancellationToken.ThrowIfCancellationRequested();
        RequireHealth();
        AgentInput.CheckObservations(Description, observations);
        ActionMasks.Check(Description, actionMasks, observations.BatchSize);
        Float32Range.Check(observations, "observations");
        var position = State.Random.Position;
        if (State.Act(observations, actionMasks, deterministic) is { } decision)
        {
            return new(decision);
        }

        State.Random.Position = position;
        throw Overflowed(observations);
    }

    public ValueTask ObserveAsync(Transitions transitions, CancellationToken cancellationToken = default)
    {
        Observe(transitions, cancellationToken);
        return default;
    }

    public virtual ValueTask ObserveAndLearnAsync(
        Transitions transitions,
        TimeSpan? budget = null,
        CancellationToken cancellationToken = default
    )
    {
        AgentInput.CheckBudget(budget);
        return ObserveAsync(transitions, cancellationToken);
    }

    public ValueTask<IReadOnlyDictionary<string, double>> LearnAsync(CancellationToken cancellationToken = default)
    {
        // Only here: stopping between updates would leave a state that no unbroken run has.
        cancellationToken.ThrowIfCancellationRequested();
        RequireHealth();
        State.Learn();
        RequireHealth();
        return new(State.Statistics());
    }

    public ValueTask<IReadOnlyDictionary<string, double>> GetStatisticsAsync(
        CancellationToken cancellationToken = default
    ) => new(State.Statistics());

    public ValueTask<ReadOnlyMemory<byte>> SaveAsync(CancellationToken cancellationToken = default) =>
        new(Save(withReplay: true));

    public ValueTask<ReadOnlyMemory<byte>> SavePolicyAsync(CancellationToken cancellationToken = default) =>
        new(Save(withReplay: false));

    public ValueTask LoadAsync(ReadOnlyMemory<byte> checkpoint, CancellationToken cancellationToken = default) =>
        StartFromAsync(checkpoint, new WarmStart(), cancellationToken);

    public ValueTask StartFromAsync(
        ReadOnlyMemory<byte> checkpoint,
        WarmStart start,
        CancellationToken cancellationToken = default
    )
    {
        cancellationToken.ThrowIfCancellationRequested();
        var old = State;
        _state = CheckpointReader.Read(checkpoint, Description, reader => Restore(reader, start));
        old.Dispose();
        if (start.Seed is { } seed)
        {
            _state.Random.Position = new NumpyRandom(seed).Position;
        }

        Description = Settings.Describe(Description);
        return default;
    }

    public ValueTask DisposeAsync()
    {
        _state?.Dispose();
        _state = null;
        return default;
    }

    /// <summary>Refuses a space that gives the networks no input.</summary>
    protected static ObservationEncoder EncoderOf(Space observations, string kind)
    {
        var encoder = new ObservationEncoder(observations);
        if (encoder.Size == 0)
        {
            throw new WflGymException(
                ErrorReason.Unsupported,
                $"The {kind} agent needs something to observe, but {observations} has no elements. Add a constant one."
            );
        }

        return encoder;
    }

    /// <summary>A new state from a checkpoint that is for this kind of agent and its spaces.</summary>
    protected abstract TState Restore(CheckpointReader reader, WarmStart start);

    protected void Observe(Transitions transitions, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        RequireHealth();
        transitions.Check(Description);
        Float32Range.Check(transitions);
        State.Observe(transitions);
    }

    protected void RequireHealth()
    {
        if (State.HasDiverged)
        {
            throw Diverged();
        }
    }

    private byte[] Save(bool withReplay)
    {
        RequireHealth();
        var writer = new CheckpointWriter(Description with { Options = Settings.StoredOptions }, State.Random);
        State.Save(writer, withReplay);
        return writer.ToBytes();
    }

    private WflGymException Overflowed(SpaceValue observations)
    {
        double largest = observations.Leaves.SelectMany(leaf => leaf.ToDoubles()).Max(Math.Abs);
        if (largest < OrdinarySize)
        {
            return Diverged();
        }

        return WflGymException.Invalid(
            $"Expected observations that the networks can take, but one of size {largest:G3} overflows them.",
            $"Scale them to about ±1."
        );
    }

    private WflGymException Diverged() =>
        new(
            ErrorReason.Diverged,
            Invariant($"Learning diverged: the networks' values are no longer finite after {State.Updates} updates. ")
                + Invariant($"Load the last checkpoint, and lower learning_rate (now {Settings.LearningRate}) ")
                + "or scale the observations and rewards down."
        );
}
