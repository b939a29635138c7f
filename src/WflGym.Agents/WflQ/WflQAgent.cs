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

    private readonly AgentLimits _limits;

    private WflQAgent(AgentDescription description, QState state, AgentLimits limits)
        : base(description, state) => _limits = limits;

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
        var parts = new QParts(settings, settings.LoadBackend(), encoder, new ActionCodec(request.ActionSpace), clock);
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
            LearnsDuringEpisodes = true,
        };
        return new(description, state, limits);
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
        var settings = QCheckpoint.SettingsFor(reader, State.Parts.Settings, _limits);
        var snapshot = QCheckpoint.Read(reader, settings);
        var rows = reader.Replay((int)settings.Size.RowFloats);
        var state = new QState(
            State.Parts with
            {
                Settings = settings,
            },
            start.KeepReplay ? snapshot : snapshot with { UpdatesOwed = 0 },
            reader.Random()
        );
        state.ImportReplay(start.KeepReplay ? rows : []);
        return state;
    }
}
