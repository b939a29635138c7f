using System.Collections.Immutable;
using WflGym.Agents.Rules;
using WflGym.Agents.Settings;
using WflGym.Spaces;

namespace WflGym.Agents.Learning;

/// <summary>What one sign has learned, in the form that both backends and checkpoints share.</summary>
/// <param name="Critic">Each layer's weight, then its bias.</param>
/// <param name="Policy">The same for the policy.</param>
/// <param name="Threshold">PPO-RPE's adaptive threshold.</param>
/// <param name="Updates">The optimiser steps taken.</param>
internal sealed record LearnerState(
    ImmutableArray<ParameterState> Critic,
    ImmutableArray<ParameterState> Policy,
    PpoRpe Threshold,
    long Updates
)
{
    /// <summary>Untrained networks, initialised as PyTorch does, uniform within ±1 / √inputs, but for the options on their last layers.</summary>
    public static LearnerState Initial(WflSettings settings, NumpyRandom random)
    {
        double[] policyOffsets =
        [
            .. new double[settings.ActionSize],
            .. Enumerable.Repeat(InverseSoftplus(settings.InitialScale), settings.ActionSize),
            0,
        ];
        return new(
            [.. Network("critic", settings.CriticWidths, [InverseSoftplus(settings.InitialValue)]).Select(WithTarget)],
            [.. Network("policy", settings.PolicyWidths, policyOffsets)],
            PpoRpe.Initial,
            0
        );

        IEnumerable<ParameterState> Network(string name, int[] widths, double[] outputOffsets)
        {
            for (int layer = 0; layer < widths.Length - 1; layer++)
            {
                bool isLast = layer == widths.Length - 2;
                double bound = (isLast ? settings.OutputGain : 1) / Math.Sqrt(widths[layer]);
                yield return Parameter(
                    Invariant($"{name}.{layer}.weight"),
                    [widths[layer + 1], widths[layer]],
                    bound,
                    null
                );
                yield return Parameter(
                    Invariant($"{name}.{layer}.bias"),
                    [widths[layer + 1]],
                    bound,
                    isLast ? outputOffsets : null
                );
            }
        }

        ParameterState Parameter(string name, ImmutableArray<int> shape, double bound, double[]? offsets)
        {
            var values = new float[Shapes.ElementCount(shape.AsSpan())];
            for (int i = 0; i < values.Length; i++)
            {
                values[i] = (float)(random.Uniform(-bound, bound) + (offsets?[i] ?? 0));
            }

            return new(
                name,
                shape,
                values,
                TrackerState.Initial(new float[values.Length], settings.AdaTerm ? RobustTracking.LeastVariance : 0),
                null
            );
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

/// <summary>The m, v and ν of <see cref="RobustTracking"/>.</summary>
internal sealed record TrackerState(float[] Mean, float[] Variance, double Degrees)
{
    public static TrackerState Initial(float[] mean, double variance) =>
        new(mean, [.. Enumerable.Repeat((float)variance, mean.Length)], RobustTracking.InitialDegrees);
}
