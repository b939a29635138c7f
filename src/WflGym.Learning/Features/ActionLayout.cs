using System.Collections.Immutable;

namespace WflGym.Learning.Features;

/// <summary>
/// An action of any space as networks see it: first every Box element, within [−1, 1], then a one-hot group for each
/// discrete element. A policy gives the Box elements' locations, then their raw deviations, then the groups' logits.
/// </summary>
/// <param name="Continuous">The number of Box elements.</param>
/// <param name="Factors">The discrete elements.</param>
internal sealed record ActionLayout(int Continuous, ImmutableArray<Factor> Factors)
{
    /// <summary>The one-hot groups' length together.</summary>
    public int Choices { get; } = Factors.Sum(factor => factor.Choices);

    public int Width => Continuous + Choices;

    public int PolicyOutputs => (2 * Continuous) + Choices;

    /// <summary>
    /// The sizes of a space's layout, as doubles, so that an absurd one can be refused before it is made.
    /// </summary>
    public static (double Continuous, double Choices) Measure(Space space) =>
        (
            space.Leaves.Sum(leaf => leaf is BoxSpace ? leaf.Length : 0.0),
            space.Leaves.Sum(leaf => leaf is BoxSpace ? 0 : leaf.TotalChoices())
        );

    public static ActionLayout Of(Space space)
    {
        List<Factor> factors = [];
        int offset = 0;
        foreach (var leaf in space.Leaves.Where(leaf => leaf is not BoxSpace))
        {
            for (int element = 0; element < leaf.Length; element++)
            {
                factors.Add(new(offset, (int)leaf.Choices(element)));
                offset += factors[^1].Choices;
            }
        }

        return new((int)Measure(space).Continuous, [.. factors]);
    }
}

/// <summary>One discrete element of an action.</summary>
/// <param name="Offset">Where its group starts, counted from the first group's start.</param>
/// <param name="Choices">The group's length.</param>
internal readonly record struct Factor(int Offset, int Choices);
