using System.Collections.ObjectModel;

namespace WflGym.Protocol;

/// <summary>The agent service's messages, to and from Core.</summary>
internal static class AgentMapping
{
    public static V1.AgentKind ToProto(this AgentKind kind) =>
        new()
        {
            Name = kind.Name,
            Summary = kind.Summary,
            Options = { kind.Options.Select(ValueMapping.ToProto) },
        };

    public static AgentKind ToCore(this V1.AgentKind kind) =>
        new(kind.Name, kind.Summary, [.. kind.Options.Select(ValueMapping.ToCore)]);

    public static V1.AgentDescription ToProto(this AgentDescription description) =>
        new()
        {
            Kind = description.Kind,
            ObservationSpace = description.ObservationSpace.ToProto(),
            ActionSpace = description.ActionSpace.ToProto(),
            Options = description.Options.ToProto(),
            PresetNote = description.PresetNote ?? "",
            LearnsDuringEpisodes = description.LearnsDuringEpisodes,
            OverlapsSteps = description.OverlapsSteps,
            UsesActionMasks = description.UsesActionMasks,
            Objective = description.Objective ?? "",
        };

    public static AgentDescription ToCore(this V1.AgentDescription message) =>
        new(
            message.Kind,
            message.ObservationSpace.ToCore(),
            message.ActionSpace.ToCore(),
            message.Options.ToCore() ?? ReadOnlyDictionary<string, object?>.Empty
        )
        {
            PresetNote = message.PresetNote.NullIfEmpty(),
            LearnsDuringEpisodes = message.LearnsDuringEpisodes,
            OverlapsSteps = message.OverlapsSteps,
            UsesActionMasks = message.UsesActionMasks,
            Objective = message.Objective.NullIfEmpty(),
        };

    public static V1.CreateAgentRequest ToProto(this AgentRequest request)
    {
        var message = new V1.CreateAgentRequest
        {
            Kind = request.Kind ?? "",
            ObservationSpace = request.ObservationSpace.ToProto(),
            ActionSpace = request.ActionSpace.ToProto(),
            Options = request.Options.ToProto(),
            EnvironmentId = request.EnvironmentId ?? "",
            RewardKind = (V1.RewardKind)request.RewardKind,
            Hardware = request.IsHardware,
        };
        if (request.Seed is { } seed)
        {
            message.Seed = seed;
        }

        request.CheckHorizon();
        if (request.Horizon is { } horizon)
        {
            message.Horizon = (uint)horizon;
        }

        return message;
    }

    public static AgentRequest ToCore(this V1.CreateAgentRequest message) =>
        new(message.ObservationSpace.ToCore(), message.ActionSpace.ToCore())
        {
            Kind = message.Kind.NullIfEmpty(),
            Options = message.Options.ToCore(),
            Seed = message.HasSeed ? message.Seed : null,
            EnvironmentId = message.EnvironmentId.NullIfEmpty(),
            Horizon = message.HasHorizon ? message.Horizon.ToCount() : null,
            RewardKind = message.RewardKind.ToCore(),
            IsHardware = message.Hardware,
        };

    public static V1.ActResponse ToProto(this Decision decision) =>
        new() { Actions = { decision.Actions }, Traces = decision.Traces?.ToProto() };

    public static Decision ToCore(this V1.ActResponse message) =>
        new(message.Actions.ToCore(), message.Traces?.ToCore());

    public static V1.ObserveRequest ToProto(this Transitions transitions)
    {
        var message = new V1.ObserveRequest
        {
            Observations = { transitions.Observations },
            Actions = { transitions.Decision.Actions },
            Traces = transitions.Decision.Traces?.ToProto(),
            NextObservations = { transitions.NextObservations },
            Terminated = { transitions.Terminated },
            Truncated = { transitions.Truncated },
            ActionMasks = transitions.Decision.ActionMasks?.ToProto(),
            NextActionMasks = transitions.NextActionMasks?.ToProto(),
        };
        EnvironmentMapping.Split(transitions.Rewards, message.RewardPlus, message.RewardMinus);
        return message;
    }

    public static Transitions ToCore(this V1.ObserveRequest message) =>
        new(
            message.Observations.ToCore(),
            new Decision(message.Actions.ToCore(), message.Traces?.ToCore())
            {
                ActionMasks = message.ActionMasks?.ToCore(),
            },
            EnvironmentMapping.Pair(message.RewardPlus, message.RewardMinus),
            message.NextObservations.ToCore(),
            message.Terminated,
            message.Truncated
        )
        {
            NextActionMasks = message.NextActionMasks?.ToCore(),
        };

    /// <summary>How long the request lets learning take; null for no limit.</summary>
    public static TimeSpan? Budget(this V1.ObserveRequest message)
    {
        if (!message.HasLearnSeconds)
        {
            return null;
        }

        if (!double.IsFinite(message.LearnSeconds) || message.LearnSeconds < 0)
        {
            throw WflGymException.Invalid(
                $"Expected learn_seconds that are finite and at least 0, but got {message.LearnSeconds}.",
                $"Leave them out for no limit."
            );
        }

        return TimeSpan.FromTicks(long.CreateSaturating(Math.Round(message.LearnSeconds * TimeSpan.TicksPerSecond)));
    }

    public static V1.LoadAgentRequest ToProto(this WarmStart start)
    {
        var message = new V1.LoadAgentRequest
        {
            DropReplay = !start.KeepReplay,
            KeepGivenOptions = start.KeepGivenOptions,
            RestartDecay = start.RestartDecay,
        };
        if (start.Seed is { } seed)
        {
            message.Seed = seed;
        }

        return message;
    }

    public static WarmStart ToCore(this V1.LoadAgentRequest message) =>
        new()
        {
            KeepReplay = !message.DropReplay,
            Seed = message.HasSeed ? message.Seed : null,
            KeepGivenOptions = message.KeepGivenOptions,
            RestartDecay = message.RestartDecay,
        };
}
