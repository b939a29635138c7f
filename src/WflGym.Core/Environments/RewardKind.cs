namespace WflGym;

/// <summary>Where r⁺ and r⁻ come from. The values equal those of <c>wflgym.v1.RewardKind</c>.</summary>
public enum RewardKind
{
    /// <summary>The environment does not say. A step with both r⁺ and r⁻ shows that it splits its reward.</summary>
    Unspecified = 0,

    /// <summary>The task gives one reward, and r⁺ and r⁻ are only its positive and negative parts.</summary>
    Scalar = 1,

    /// <summary>The task gives r⁺ and r⁻ itself.</summary>
    Split = 2,
}
