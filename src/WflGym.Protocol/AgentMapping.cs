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
        };

    public static AgentDescription ToCore(this V1.AgentDescription message) =>
        new(
            message.Kind,
            message.ObservationSpace.ToCore(),
            message.ActionSpace.ToCore(),
            message.Options.ToCore() ?? ReadOnlyDictionary<string, object?>.Empty
        );

    public static V1.CreateAgentRequest ToProto(this AgentRequest request)
    {
        var message = new V1.CreateAgentRequest
        {
            Kind = request.Kind ?? "",
            ObservationSpace = request.ObservationSpace.ToProto(),
            ActionSpace = request.ActionSpace.ToProto(),
            Options = request.Options.ToProto(),
            EnvironmentId = request.EnvironmentId ?? "",
        };
        if (request.Seed is { } seed)
        {
            message.Seed = seed;
        }

        return message;
    }

    public static AgentRequest ToCore(this V1.CreateAgentRequest message) =>
        new(message.ObservationSpace.ToCore(), message.ActionSpace.ToCore())
        {
            Kind = message.Kind.Length > 0 ? message.Kind : null,
            Options = message.Options.ToCore(),
            Seed = message.HasSeed ? message.Seed : null,
            EnvironmentId = message.EnvironmentId.Length > 0 ? message.EnvironmentId : null,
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
        };
        EnvironmentMapping.Split(transitions.Rewards, message.RewardPlus, message.RewardMinus);
        return message;
    }

    public static Transitions ToCore(this V1.ObserveRequest message) =>
        new(
            message.Observations.ToCore(),
            new Decision(message.Actions.ToCore(), message.Traces?.ToCore()),
            EnvironmentMapping.Pair(message.RewardPlus, message.RewardMinus),
            message.NextObservations.ToCore(),
            message.Terminated,
            message.Truncated
        );
}
