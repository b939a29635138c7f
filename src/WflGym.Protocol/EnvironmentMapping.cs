using System.Collections.Immutable;
using Google.Protobuf.Collections;

namespace WflGym.Protocol;

/// <summary>The environment service's messages, to and from Core.</summary>
internal static class EnvironmentMapping
{
    public static V1.EnvironmentDescription ToProto(this EnvironmentDescription description)
    {
        var message = new V1.EnvironmentDescription
        {
            Id = description.Id,
            Summary = description.Summary,
            ObservationSpace = description.ObservationSpace.ToProto(),
            ActionSpace = description.ActionSpace.ToProto(),
            Hardware = description.IsHardware,
            Nondeterministic = description.IsNondeterministic,
            Options = { description.Options.Select(ValueMapping.ToProto) },
            ResetOptions = { description.ResetOptions.Select(ValueMapping.ToProto) },
            RecordedInfo = { description.RecordedInfo },
            PreferredAgent = description.PreferredAgent ?? "",
            RewardKind = (V1.RewardKind)description.RewardKind,
            GymnasiumSpec = description.GymnasiumSpec ?? "",
            Caveats = { description.Caveats },
            Versions = { description.Versions.ToDictionary() },
        };
        if (description.FrameSize is var (width, height))
        {
            message.FrameSize = new V1.FrameSize { Width = (uint)width, Height = (uint)height };
        }

        if (description.Horizon is { } horizon)
        {
            message.Horizon = (uint)horizon;
        }

        if (description.ControlPeriod is { } period)
        {
            message.ControlPeriodSeconds = period.TotalSeconds;
        }

        return message;
    }

    public static EnvironmentDescription ToCore(this V1.EnvironmentDescription message) =>
        new(message.Id, message.ObservationSpace.ToCore(), message.ActionSpace.ToCore())
        {
            Summary = message.Summary,
            Horizon = message.HasHorizon ? message.Horizon.ToCount() : null,
            ControlPeriod = message.HasControlPeriodSeconds ? TimeSpan.FromSeconds(message.ControlPeriodSeconds) : null,
            IsHardware = message.Hardware,
            IsNondeterministic = message.Nondeterministic,
            FrameSize = message.FrameSize is { } size ? (size.Width.ToCount(), size.Height.ToCount()) : null,
            Options = [.. message.Options.Select(ValueMapping.ToCore)],
            ResetOptions = [.. message.ResetOptions.Select(ValueMapping.ToCore)],
            RecordedInfo = [.. message.RecordedInfo],
            PreferredAgent = message.PreferredAgent.NullIfEmpty(),
            RewardKind = message.RewardKind.ToCore(),
            GymnasiumSpec = message.GymnasiumSpec.NullIfEmpty(),
            Caveats = [.. message.Caveats],
            Versions = message.Versions.ToImmutableDictionary(),
        };

    /// <summary>A kind from a later version of the contract says nothing to this one.</summary>
    public static RewardKind ToCore(this V1.RewardKind kind) =>
        Enum.IsDefined(kind) ? (RewardKind)kind : RewardKind.Unspecified;

    public static V1.Seed ToSeed(ulong? seed) => seed is { } value ? new() { Value = value } : new();

    public static ulong?[]? ToCore(this RepeatedField<V1.Seed> seeds) =>
        seeds.Count == 0 ? null : [.. seeds.Select(seed => seed.HasValue ? seed.Value : (ulong?)null)];

    public static V1.ResetResponse ToProto(this BatchReset reset) =>
        new()
        {
            Observations = { reset.Observations },
            Infos = { reset.Infos },
            Diagnostics = { reset.Diagnostics },
        };

    public static BatchReset ToCore(this V1.ResetResponse message) =>
        new(message.Observations.ToCore())
        {
            Infos = message.Infos.ToCore(),
            Diagnostics = message.Diagnostics.ToCore(),
        };

    public static V1.StepResponse ToProto(this BatchStep step)
    {
        var message = new V1.StepResponse
        {
            Observations = { step.Observations },
            Infos = { step.Infos },
            Diagnostics = { step.Diagnostics },
        };
        Split(step.Rewards, message.RewardPlus, message.RewardMinus);
        Fill(message.Terminated, step.Terminated);
        Fill(message.Truncated, step.Truncated);
        for (int i = 0; i < step.Ends.Count; i++)
        {
            message.Ends.Add(step.Ends[i].ToProto());
        }

        return message;
    }

    public static BatchStep ToCore(this V1.StepResponse message) =>
        new(
            message.Observations.ToCore(),
            Pair(message.RewardPlus, message.RewardMinus),
            message.Terminated,
            message.Truncated
        )
        {
            Infos = message.Infos.ToCore(),
            Diagnostics = message.Diagnostics.ToCore(),
            Ends = message.Ends.Count == 0 ? [] : [.. message.Ends.Select(ToCore)],
        };

    public static void Split(IReadOnlyList<RewardPair> rewards, RepeatedField<double> plus, RepeatedField<double> minus)
    {
        plus.Capacity = rewards.Count;
        minus.Capacity = rewards.Count;
        for (int i = 0; i < rewards.Count; i++)
        {
            var reward = rewards[i];
            plus.Add(reward.Plus);
            minus.Add(reward.Minus);
        }
    }

    public static RewardPair[] Pair(RepeatedField<double> plus, RepeatedField<double> minus)
    {
        if (plus.Count != minus.Count)
        {
            throw WflGymException.Invalid(
                $"Expected as many of reward_plus as of reward_minus, but got {plus.Count} and {minus.Count}.",
                $"Send both for every row."
            );
        }

        var rewards = new RewardPair[plus.Count];
        for (int i = 0; i < rewards.Length; i++)
        {
            rewards[i] = new RewardPair(plus[i], minus[i]);
        }

        return rewards;
    }

    private static V1.EpisodeEnd ToProto(this EpisodeEnd end) =>
        new()
        {
            Copy = (uint)end.Copy,
            Observation = { end.Observation },
            Info = end.Info.ToProto(),
        };

    private static EpisodeEnd ToCore(V1.EpisodeEnd end) =>
        new(end.Copy.ToCount(), end.Observation.ToCore(), end.Info.ToCore());

    // AddRange tests for several collection types first, which shows in a step of one copy.
    private static void Fill(RepeatedField<bool> field, IReadOnlyList<bool> flags)
    {
        field.Capacity = flags.Count;
        for (int i = 0; i < flags.Count; i++)
        {
            field.Add(flags[i]);
        }
    }
}
