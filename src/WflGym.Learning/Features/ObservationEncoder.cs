using System.Numerics;
using WflGym.Spaces;

namespace WflGym.Learning.Features;

/// <summary>
/// Flattens observations as Gymnasium's <c>flatten</c> does: leaves in order, and discrete values one-hot.
/// </summary>
internal sealed class ObservationEncoder(Space space)
{
    /// <summary>The length of a flattened observation, saturating.</summary>
    public long Size { get; } =
        long.CreateSaturating(space.Leaves.Sum(leaf => leaf.IsOneHot() ? leaf.TotalChoices() : leaf.Length));

    /// <summary>Flattens one row of a batch that has passed <see cref="SpaceChecks.CheckBatch"/>.</summary>
    public void Encode<TFloat>(SpaceValue batch, int row, Span<TFloat> flat)
        where TFloat : struct, INumber<TFloat>
    {
        flat.Clear();
        int position = 0;
        for (int index = 0; index < space.Leaves.Length; index++)
        {
            var leaf = space.Leaves[index];
            var array = batch.Leaves[index];
            bool isOneHot = leaf.IsOneHot();
            for (int element = 0; element < leaf.Length; element++)
            {
                double value = array[(row * leaf.Length) + element];
                if (isOneHot)
                {
                    flat[position + leaf.ChoiceOf(element, value)] = TFloat.One;
                    position += (int)leaf.Choices(element);
                }
                else
                {
                    flat[position++] = TFloat.CreateTruncating(value);
                }
            }
        }
    }
}
