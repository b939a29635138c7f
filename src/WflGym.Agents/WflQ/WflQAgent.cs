using WflGym.Agents.Shared;
using WflGym.Agents.WflQ.Checkpoints;
using WflGym.Agents.WflQ.Settings;
using WflGym.Agents.WflQ.Training;
using WflGym.Learning.Checkpoints;
using WflGym.Learning.Features;

namespace WflGym.Agents.WflQ;

/// <summary>The paper's update weight on action values, so that every step ever seen stays useful.</summary>
internal sealed class WflQAgent : LearningAgent<QState>
{
    public const string KindName = "wfl-q";

    private readonly AgentRequest _request;
    private readonly OptionValues _given;
    private readonly AgentLimits _limits;

    private WflQAgent(
        AgentDescription description,
        QState state,
        AgentRequest request,
        OptionValues given,
        AgentLimits limits
    )
        : base(description, state)
    {
        _request = request;
        _given = given;
        _limits = limits;
    }

    public static bool Supports(Space observations, Space actions) => actions.Leaves.Any(leaf => leaf.Length > 0);

    /// <summary>An untrained agent, which measures budgets by <paramref name="clock"/>.</summary>
    public static WflQAgent Create(AgentRequest request, OptionValues given, AgentLimits limits, TimeProvider clock)
    {
        if (!Supports(request.ObservationSpace, request.ActionSpace))
        {
            throw new WflGymException(
                ErrorReason.Unsupported,
                $"The wfl-q agent needs something to choose, but {request.ActionSpace} has no elements. Add one."
            );
        }

        var encoder = EncoderOf(request.ObservationSpace, KindName);
        var preset = QPresets.Choose(given, request, encoder.Size, limits);
        var settings = new QSettings(preset.Under(given, QOptions.Specs), encoder.Size, request.ActionSpace, limits);
        var codec = new ActionCodec(request.ActionSpace);
        var parts = new QParts(settings, settings.LoadBackend(), request.ObservationSpace, encoder, codec, clock);
        var random = new NumpyRandom(request.Seed);
        var state = new QState(parts, QSnapshot.Initial(settings, random), random);
        var description = new AgentDescription(
            KindName,
            request.ObservationSpace,
            request.ActionSpace,
            settings.Options
        )
        {
            PresetNote = preset.Note,
        };
        return new(description, state, request, given, limits);
    }

    public override ValueTask ObserveAndLearnAsync(
        Transitions transitions,
        TimeSpan? budget = null,
        CancellationToken cancellationToken = default
    )
    {
        AgentInput.CheckBudget(budget);
        Observe(transitions, cancellationToken);
        State.LearnWithin(budget);
        RequireHealth();
        return default;
    }

    protected override QState Restore(CheckpointReader reader, WarmStart start)
    {
        var own = SettingsUnder(reader.Option(SharedOptions.DefaultsVersion) ?? 1L);
        var settings = QCheckpoint.SettingsFor(reader, own, start.KeepGivenOptions ? _given : null, _limits);
        var snapshot = QCheckpoint.Read(reader, settings);
        if (start.RestartDecay)
        {
            snapshot = snapshot with { Learner = snapshot.Learner with { DecayStart = snapshot.Learner.Updates } };
        }

        int width = QCheckpoint.RowFloats(reader, settings);
        var rows = reader.Replay(width);
        var state = new QState(
            State.Parts with
            {
                Settings = settings,
            },
            start.KeepReplay ? snapshot : snapshot with { UpdatesOwed = 0 },
            reader.Random()
        );
        state.ImportReplay(start.KeepReplay ? rows : [], width);
        return state;
    }

    // An option that the request left open gets the default that the checkpoint was made under.
    private QSettings SettingsUnder(object defaultsVersion)
    {
        var named = new Dictionary<string, object?>(_given);
        named[SharedOptions.DefaultsVersion.Name] ??= defaultsVersion;
        var given = OptionValues.Resolve(QOptions.Specs, named);
        long features = State.Parts.Encoder.Size;
        var preset = QPresets.Choose(given, _request, features, _limits);
        return new QSettings(preset.Under(given, QOptions.Specs), features, _request.ActionSpace, _limits);
    }
}
