using WflGym.Learning.Features;

namespace WflGym.Agents.Shared;

/// <summary>Which half of the reward a critic and a policy learn from.</summary>
internal enum Sign
{
    /// <summary>The reward, r⁺.</summary>
    Plus,

    /// <summary>The punishment, r⁻.</summary>
    Minus,
}

internal static class Signs
{
    /// <summary>Turns a magnitude into a signed value: V = factor · U, and the advantage is factor · d.</summary>
    public static int Factor(this Sign sign) => sign == Sign.Plus ? 1 : -1;

    public static string Name(this Sign sign) => sign == Sign.Plus ? "plus" : "minus";
}
