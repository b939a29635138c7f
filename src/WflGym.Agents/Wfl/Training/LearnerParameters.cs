using System.Collections.Immutable;
using WflGym.Agents.Wfl.Rules;
using WflGym.Agents.Wfl.Settings;
using WflGym.Learning.Networks;
using WflGym.Learning.Optimisers;

namespace WflGym.Agents.Wfl.Training;

/// <summary>What one sign has learned, in the form that both backends and checkpoints share.</summary>
/// <param name="Critic">Each layer's weight, then its bias.</param>
/// <param name="Policy">The same for the policy.</param>
/// <param name="Threshold">PPO-RPE's adaptive threshold.</param>
/// <param name="Updates">The optimiser steps taken.</param>
internal sealed record LearnerParameters(
    ImmutableArray<ParameterState> Critic,
    ImmutableArray<ParameterState> Policy,
    PpoRpe Threshold,
    long Updates
)
{
    /// <summary>Untrained networks, initialised as PyTorch does, but for the options on their last layers.</summary>
    public static LearnerParameters Initial(WflSettings settings, NumpyRandom random)
    {
        var locations = new double[settings.ActionSize];
        var scales = Enumerable.Repeat(InverseSoftplus(settings.InitialScale), settings.ActionSize);
        var critic = settings.Critic.Initialise(
            "critic",
            random,
            settings.OutputGain,
            [settings.HasLinearValues ? settings.InitialValue : InverseSoftplus(settings.InitialValue)]
        );
        var policy = settings.Policy.Initialise("policy", random, settings.OutputGain, [.. locations, .. scales, 0]);
        return new(
            [.. critic.Select(WithOptimiser).Select(WithTarget)],
            [.. policy.Select(WithOptimiser)],
            PpoRpe.Initial,
            0
        );

        ParameterState WithOptimiser(NamedTensor tensor)
        {
            double variance = settings.AdaTerm ? RobustTracking.LeastVariance : 0;
            var optimiser = TrackerState.Initial(new float[tensor.Values.Length], variance);
            return new(tensor.Name, tensor.Shape, tensor.Values, optimiser, null);
        }
    }

    private static ParameterState WithTarget(ParameterState parameter) =>
        parameter with
        {
            Target = TrackerState.Initial(parameter.Values, RobustTracking.LeastVariance),
        };

    private static double InverseSoftplus(double y) => y + Math.Log(1 - Math.Exp(-y));
}

/// <summary>One weight or bias tensor. Nobody changes its arrays.</summary>
/// <param name="Name">Such as <c>critic.0.weight</c>.</param>
/// <param name="Shape">As in PyTorch: a weight is outputs × inputs.</param>
/// <param name="Values">Row-major.</param>
/// <param name="Optimiser">The moments of its gradient.</param>
/// <param name="Target">The target network's copy, as the mean of a tracker. Only critics have one.</param>
internal sealed record ParameterState(
    string Name,
    ImmutableArray<int> Shape,
    float[] Values,
    TrackerState Optimiser,
    TrackerState? Target
)
{
    /// <summary>The name and shape alone, for a learner that has copied the rest.</summary>
    public ParameterState WithoutData() => new(Name, Shape, [], new([], [], 0), null);
}
