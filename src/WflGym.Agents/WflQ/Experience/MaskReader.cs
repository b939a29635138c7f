using System.Runtime.CompilerServices;
using WflGym.Learning.Features;
using WflGym.Learning.Kernels;

namespace WflGym.Agents.WflQ.Experience;

/// <summary>Finds the choices that a row may not make, in the masks that came with it or in its observation.</summary>
internal sealed class MaskReader
{
    private readonly ActionLayout _layout;

    /// <summary>Refuses an observation whose mask does not fit the actions.</summary>
    public MaskReader(Space observations, Space actions, bool usesMasks)
    {
        _layout = ActionLayout.Of(actions);
        ObservedLeaf = usesMasks && _layout.Choices > 0 ? LeafOfMask(observations) : null;
        if (ObservedLeaf is { } leaf && observations.Leaves[leaf].Length != _layout.Choices)
        {
            throw WflGymException.Invalid(
                $"Expected {_layout.Choices} flags in the observation '{ActionMasks.Key}', one for each choice of",
                $"{actions}, but it is {observations.Leaves[leaf]}. {ActionMasks.Remedy}"
            );
        }
    }

    /// <summary>Which leaf of an observation is the mask, if one is.</summary>
    public int? ObservedLeaf { get; }

    /// <summary>
    /// Writes 1 for each choice that is ruled out, and else 0. A factor with no choice left, as at the end of an
    /// episode, keeps them all.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public void Read(SpaceValue observations, NdArray? masks, int row, Span<float> forbidden)
    {
        forbidden.Clear();
        masks ??= ObservedLeaf is { } leaf ? observations.Leaves[leaf] : null;
        if (masks is null)
        {
            return;
        }

        for (int choice = 0; choice < forbidden.Length; choice++)
        {
            forbidden[choice] = masks[(row * forbidden.Length) + choice] == 0 ? 1 : 0;
        }

        foreach (var (offset, choices) in _layout.Factors)
        {
            var group = forbidden.Slice(offset, choices);
            if (!group.Contains(0))
            {
                group.Clear();
            }
        }
    }

    private static int? LeafOfMask(Space observations)
    {
        int leaf = 0;
        foreach (var (key, space) in (observations as DictSpace)?.Entries ?? [])
        {
            if (key == ActionMasks.Key && space is ArraySpace)
            {
                return leaf;
            }

            leaf += space.Leaves.Length;
        }

        return null;
    }
}
