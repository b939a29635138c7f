using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using WflGym.Learning.Kernels;
using WflGym.Spaces;

namespace WflGym.Learning.Features;

/// <summary>
/// Turns the actions of any space into the form of <see cref="ActionLayout"/>, and a policy's picks into actions.
/// </summary>
internal sealed class ActionCodec
{
    private readonly Space _space;
    private readonly ActionRange[] _ranges;

    public ActionCodec(Space space)
    {
        _space = space;
        _ranges = [.. space.Leaves.OfType<BoxSpace>().SelectMany(RangesOf)];
        Layout = ActionLayout.Of(space);
    }

    public ActionLayout Layout { get; }

    /// <summary>A pick is a number within [−1, 1] for each Box element, then a choice for each factor.</summary>
    public int PickSize => Layout.Continuous + Layout.Factors.Length;

    /// <summary>Encodes one row of a batch that has passed <see cref="SpaceChecks.CheckBatch"/>.</summary>
    [MethodImpl(Compile.Apart)]
    public void Encode(SpaceValue batch, int row, Span<float> encoded)
    {
        var groups = encoded[Layout.Continuous..];
        groups.Clear();
        int continuous = 0;
        int factor = 0;
        for (int index = 0; index < _space.Leaves.Length; index++)
        {
            var leaf = _space.Leaves[index];
            for (int element = 0; element < leaf.Length; element++)
            {
                double value = batch.Leaves[index][(row * leaf.Length) + element];
                if (leaf is BoxSpace)
                {
                    encoded[continuous] = (float)_ranges[continuous].Squash(value);
                    continuous++;
                }
                else
                {
                    groups[Layout.Factors[factor].Offset + leaf.ChoiceOf(element, value)] = 1;
                    factor++;
                }
            }
        }
    }

    /// <summary>The batch of actions for <paramref name="count"/> picks.</summary>
    [MethodImpl(Compile.Apart)]
    public SpaceValue Decode(ReadOnlySpan<double> picks, int count)
    {
        var arrays = new NdArray[_space.Leaves.Length];
        int continuous = 0;
        int discrete = Layout.Continuous;
        for (int index = 0; index < arrays.Length; index++)
        {
            var leaf = _space.Leaves[index];
            ref int first = ref leaf is BoxSpace ? ref continuous : ref discrete;
            arrays[index] = DecodeLeaf(leaf, first, picks, count);
            first += leaf.Length;
        }

        return new SpaceValue(ImmutableCollectionsMarshal.AsImmutableArray(arrays));
    }

    private static IEnumerable<ActionRange> RangesOf(BoxSpace box) =>
        Enumerable.Range(0, box.Length).Select(element => new ActionRange(box, element));

    [MethodImpl(Compile.Apart)]
    private NdArray DecodeLeaf(ArraySpace leaf, int first, ReadOnlySpan<double> picks, int count)
    {
        var values = new double[count * leaf.Length];
        for (int i = 0; i < values.Length; i++)
        {
            var (row, element) = Math.DivRem(i, leaf.Length);
            double pick = picks[(row * PickSize) + first + element];
            values[i] = leaf is BoxSpace ? _ranges[first + element].Expand(pick) : leaf.BoundsAt(element).Low + pick;
        }

        return NdArray.FromDoubles(leaf.DType, leaf.Shape.Insert(0, count), values);
    }
}
