namespace WflGym.Learning.Features;

/// <summary>How the leaves of a space lie in a flat vector, as in Gymnasium's <c>flatten</c>.</summary>
internal static class Flattening
{
    /// <summary>Whether each element of the leaf becomes a one-hot group.</summary>
    public static bool IsOneHot(this ArraySpace leaf) => leaf is DiscreteSpace or MultiDiscreteSpace;

    /// <summary>How many values one element of a leaf of whole numbers may take.</summary>
    public static double Choices(this ArraySpace leaf, int element) =>
        leaf switch
        {
            DiscreteSpace discrete => discrete.Count,
            MultiDiscreteSpace multiple => multiple.Counts[element],
            _ => 2,
        };

    /// <summary>The leaf's choices, summed over its elements.</summary>
    public static double TotalChoices(this ArraySpace leaf) =>
        leaf is MultiDiscreteSpace multiple ? multiple.Counts.ToDoubles().Sum() : leaf.Length * leaf.Choices(0);

    /// <summary>Which of its choices, counted from zero, an element's value is.</summary>
    public static int ChoiceOf(this ArraySpace leaf, int element, double value) =>
        (int)Math.Min(value - leaf.BoundsAt(element).Low, leaf.Choices(element) - 1);
}
