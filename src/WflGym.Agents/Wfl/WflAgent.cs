using WflGym.Agents.Shared;
using WflGym.Agents.Wfl.Acting;
using WflGym.Agents.Wfl.Checkpoints;
using WflGym.Agents.Wfl.Experience;
using WflGym.Agents.Wfl.Settings;
using WflGym.Agents.Wfl.Training;
using WflGym.Learning.Checkpoints;
using WflGym.Learning.Features;

namespace WflGym.Agents.Wfl;

/// <summary>The paper's actor-critic, with a critic and a policy for each sign.</summary>
internal sealed class WflAgent : LearningAgent<WflState>
{
    public const string KindName = "wfl";

    private readonly OptionValues _given;
    private readonly AgentLimits _limits;

    private WflAgent(AgentDescription description, WflState state, OptionValues given, AgentLimits limits)
        : base(description, state)
    {
        _given = given;
        _limits = limits;
    }

    public static bool Supports(Space observations, Space actions) => ActionDecoder.Refusal(actions) is null;

    /// <summary>An untrained agent. A test may bring a <paramref name="backend"/> of its own.</summary>
    public static WflAgent Create(
        AgentRequest request,
        OptionValues given,
        AgentLimits limits,
        ILearnerBackend? backend = null
    )
    {
        var decoder = new ActionDecoder(request.ActionSpace);
        var encoder = EncoderOf(request.ObservationSpace, KindName);
        var preset = WflPresets.Choose(given, request.EnvironmentId, request.RewardKind, encoder.Size);
        var settings = new WflSettings(preset.Under(given, WflOptions.Specs), encoder.Size, decoder.Size, limits);
        var parts = new WflParts(settings, backend ?? settings.LoadBackend(), encoder, decoder);
        var random = new NumpyRandom(request.Seed);
        var state = new WflState(parts, WflSnapshot.Initial(settings, random), random);
        var description = new AgentDescription(
            KindName,
            request.ObservationSpace,
            request.ActionSpace,
            settings.Options
        )
        {
            PresetNote = preset.Note,
        };
        return new(description, state, given, limits);
    }

    protected override WflState Restore(CheckpointReader reader, WarmStart start)
    {
        var checkpoint = new WflCheckpointReader(reader, State.Parts.Settings, _limits);
        var settings = checkpoint.SettingsForActing(start.KeepGivenOptions ? _given : null);
        var snapshot = checkpoint.Snapshot(settings);
        var rows = reader.Replay(TransitionRow.WidthFor(settings));
        var state = new WflState(State.Parts with { Settings = settings }, snapshot, reader.Random());
        state.ImportReplay(start.KeepReplay ? rows : []);
        return state;
    }
}

/// <summary>What a wfl agent is made of, apart from what it has learned.</summary>
internal sealed record WflParts(
    WflSettings Settings,
    ILearnerBackend Backend,
    ObservationEncoder Encoder,
    ActionDecoder Decoder
);
