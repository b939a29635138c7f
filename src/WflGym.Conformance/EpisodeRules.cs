using WflGym.Spaces;

namespace WflGym.Conformance;

/// <summary>The rules on what resets and steps return.</summary>
internal static class EpisodeRules
{
    private const string Nondeterministic = "it is declared nondeterministic";

    public static readonly Rule<EnvironmentProbe>[] All =
    [
        new("layout", "Replies have a row for each sub-environment, in its space's dtypes and shapes.", LayoutAsync),
        new("reward-signs", "Rewards are finite, with r⁺ ≥ 0 and r⁻ ≤ 0.", RewardSignsAsync),
        new(
            "determinism",
            "The same seeds and actions give the same observations, rewards and info.",
            DeterminismAsync
        ),
        new("any-dtype", "Actions are accepted in any dtype.", AnyDTypeAsync),
        new("clipping", "A finite Box action outside its bounds is clipped.", ClippingAsync),
        new(
            "ending",
            "An episode is truncated at its horizon, and a step after its end is RESET_REQUIRED.",
            EndingAsync
        ),
        new("batch", "A sub-environment in a batch behaves as it does alone.", BatchAsync),
        new("masked-reset", "A sub-environment that a reset leaves out repeats its observation.", MaskedResetAsync),
        new("autoreset", "NEXT_STEP and SAME_STEP reset at the step that each names.", AutoresetAsync),
        new("waiting", "Under WAIT, a sub-environment is not stepped from its episode's end to a reset.", WaitingAsync),
        new("render", "It renders uint8 RGB if it has a frame size, and is UNSUPPORTED otherwise.", RenderAsync),
    ];

    private static async Task LayoutAsync(EnvironmentProbe probe)
    {
        int count = probe.Copies;
        var session = await probe.OpenAsync();
        var reset = await session.ResetAsync();
        var step = await session.StepAsync();
        ExpectBatch(probe.Description.ObservationSpace, reset.Observations.ToCore(), count, "a reset's observations");
        ExpectBatch(probe.Description.ObservationSpace, step.Observations.ToCore(), count, "a step's observations");
        int[] required = [step.RewardPlus.Count, step.RewardMinus.Count, step.Terminated.Count, step.Truncated.Count];
        Expect(
            required.All(length => length == count),
            $"Expected {count} each of reward_plus, reward_minus, terminated and truncated,",
            $"but got {Shapes.Format(required)}."
        );
        int[] optional = [reset.Infos.Count, reset.Diagnostics.Count, step.Infos.Count, step.Diagnostics.Count];
        Expect(
            optional.All(length => length == 0 || length == count),
            $"Expected {count} or 0 infos and diagnostics, but got {Shapes.Format(optional)}."
        );
    }

    private static async Task RewardSignsAsync(EnvironmentProbe probe)
    {
        var trace = await probe.TraceAsync();
        foreach (var reward in trace.SelectMany(step => step.ToCore().Rewards))
        {
            Expect(reward.IsValid, $"Got reward_plus {reward.Plus} and reward_minus {reward.Minus}.");
        }
    }

    private static Task DeterminismAsync(EnvironmentProbe probe)
    {
        OnlyIf(!probe.Description.IsNondeterministic, Nondeterministic);
        return probe.ExpectPlainTraceAsync("In two sessions with seeds 0 and 1", (session, request) =>
            session.SendAsync(request)
        );
    }

    private static Task AnyDTypeAsync(EnvironmentProbe probe) =>
        probe.TraceAsync((session, request) => session.SendAsync(request, Samples.AsFloat64(request.Actions.ToCore())));

    private static async Task ClippingAsync(EnvironmentProbe probe)
    {
        OnlyIf(
            !probe.Description.IsNondeterministic && !probe.Description.IsHardware,
            Nondeterministic + ", or is hardware"
        );
        var box = probe.Description.ActionSpace as BoxSpace;
        OnlyIf(
            box is not null && box.DType.IsFloat() && box.High.IndexOfNonFinite() < 0,
            "its actions are not a bounded Box of floats"
        );
        EnvironmentProbe.ExpectSameTrace(
            "With actions at the upper bound and beyond it",
            await TraceAsync(0),
            await TraceAsync(100)
        );

        Task<List<V1.StepResponse>> TraceAsync(double excess)
        {
            double[] values = [.. box!.High.ToDoubles().Select(high => high + excess)];
            var action = new SpaceValue(NdArray.FromDoubles(box.DType, box.Shape, values));
            return probe.TraceAsync((session, request) => session.SendAsync(request, SpaceValue.Stack(action, action)));
        }
    }

    private static async Task EndingAsync(EnvironmentProbe probe)
    {
        var session = await probe.OpenAsync(1);
        var (last, steps) = await session.PlayToEndAsync();
        Expect(
            last.Truncated.Contains(true) || steps != probe.Description.Horizon,
            $"Step {steps} is the horizon, so it should be truncated, but it is only terminated."
        );
        await ExpectErrorAsync(ErrorReason.ResetRequired, "A step after the end", session.StepAsync());
        await session.ResetAsync();
        await session.StepAsync();
    }

    private static async Task BatchAsync(EnvironmentProbe probe)
    {
        OnlyIf(!probe.Description.IsNondeterministic && probe.Copies > 1, Nondeterministic + ", or is hardware");
        var ofOne = await probe.TraceAsync(copies: 1);
        var ofTwo = await probe.TraceAsync();
        foreach (var (one, two) in ofOne.Zip(ofTwo))
        {
            var alone = one.ToCore()[0];
            var together = two.ToCore()[0];
            Expect(
                alone.Observation.Equals(together.Observation) && alone.Reward == together.Reward,
                $"With seed 0, a lone sub-environment observed {alone.Observation},",
                $"but the first of two observed {together.Observation}; rewards must agree too."
            );
        }
    }

    private static async Task MaskedResetAsync(EnvironmentProbe probe)
    {
        OnlyIf(probe.Copies > 1, "hardware has one sub-environment");
        var session = await probe.OpenAsync();
        var first = (await session.ResetAsync()).ToCore();
        var stepped = (await session.StepAsync()).ToCore();
        var request = session.NextReset();
        request.Mask.AddRange([false, true]);
        var masked = (await session.SendAsync(request)).ToCore();
        Expect(
            masked[0].Observation.Equals(stepped[0].Observation),
            $"Sub-environment 0 was left out, but went from {stepped[0].Observation} to {masked[0].Observation}."
        );
        Expect(
            probe.Description.IsNondeterministic || masked[1].Observation.Equals(first[1].Observation),
            $"Sub-environment 1 was picked, but did not restart from its seed."
        );
    }

    private static async Task AutoresetAsync(EnvironmentProbe probe)
    {
        var next = await probe.OpenAsync(1, V1.AutoresetMode.NextStep);
        var ending = (await next.PlayToEndAsync()).Reply;
        var restart = await next.StepAsync();
        await next.CloseAsync();
        Expect(ending.Ends.Count == 0, $"NEXT_STEP reported `ends`.");
        Expect(
            !ProbeSession.AnyEnded(restart) && restart.ToCore().Rewards[0] == default,
            $"NEXT_STEP's resetting step should have zero rewards and no flag set."
        );

        var same = await probe.OpenAsync(1, V1.AutoresetMode.SameStep);
        var both = (await same.PlayToEndAsync()).Reply.ToCore();
        Expect(
            both.Ends is [{ Copy: 0 }],
            $"SAME_STEP's ending step should have one of `ends`, for sub-environment 0, but has {both.Ends.Count}."
        );
        bool endsAlike = both.Ends[0].Observation.Equals(ending.ToCore()[0].Observation);
        bool restartsAlike = both.Observations.Equals(restart.Observations.ToCore());
        Expect(
            probe.Description.IsNondeterministic || (endsAlike && restartsAlike),
            $"SAME_STEP's last and first observations differ from NEXT_STEP's."
        );
        await same.StepAsync();
    }

    private static async Task WaitingAsync(EnvironmentProbe probe)
    {
        OnlyIf(probe.Copies > 1, "hardware has no other sub-environment to wait for");
        ProbeSession session;
        try
        {
            session = await probe.OpenAsync(1, V1.AutoresetMode.Wait);
        }
        catch (WflGymException refusal) when (refusal.Reason == ErrorReason.InvalidArgument)
        {
            throw new RuleException(Verdict.NotChecked, "the server is too old to know that mode");
        }

        var (ending, _) = await session.PlayToEndAsync();
        var waiting = await session.StepAsync();
        Expect(waiting.Observations.Equals(ending.Observations), $"A waiting observation changed.");
        Expect(
            !ProbeSession.AnyEnded(waiting) && waiting.ToCore().Rewards[0] == default,
            $"A waiting sub-environment should have zero rewards and no flag set."
        );
        await session.ResetAsync();
        await session.StepAsync();
    }

    private static async Task RenderAsync(EnvironmentProbe probe)
    {
        var session = await probe.OpenAsync(1);
        await session.ResetAsync();
        if (session.Created.Description.FrameSize is not { } size)
        {
            await ExpectErrorAsync(ErrorReason.Unsupported, "Rendering without a frame size", session.RenderAsync());
            return;
        }

        // Hardware's size may be a guess, since it must not be reset to measure a frame.
        var frame = (await session.RenderAsync()).Frame.ToCore();
        bool hasSize = frame.Shape.SequenceEqual([(int)size.Height, (int)size.Width, 3]);
        Expect(
            frame.DType == DType.UInt8
                && (hasSize || (session.Created.Description.Hardware && frame.Shape is [_, _, 3])),
            $"Expected a uint8 frame of shape ({size.Height}, {size.Width}, 3), but got {frame}."
        );
    }
}
