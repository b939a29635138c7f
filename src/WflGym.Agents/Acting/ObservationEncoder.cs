using WflGym.Spaces;

namespace WflGym.Agents.Acting;

/// <summary>Flattens observations as Gymnasium's <c>flatten</c> does: leaves in order, and discrete values one-hot.</summary>
internal sealed class ObservationEncoder(Space space)
{
    /// <summary>The length of a flattened observation, saturating.</summary>
    public long Size { get; } =
        long.CreateSaturating(
            space.Leaves.Sum(leaf =>
                leaf switch
                {
                    DiscreteSpace discrete => discrete.Count,
                    MultiDiscreteSpace multiple => multiple.Counts.ToDoubles().Sum(),
                    _ => leaf.Length,
                }
            )
        );

    /// <summary>Flattens one row of a batch that has passed <see cref="SpaceChecks.CheckBatch"/>.</summary>
    public void Encode(SpaceValue batch, int row, Span<float> flat)
    {
        flat.Clear();
        for (int index = 0, position = 0; index < space.Leaves.Length; index++)
        {
            var (leaf, array) = (space.Leaves[index], batch.Leaves[index]);
            for (int element = 0; element < leaf.Length; element++)
            {
                double value = array[(row * leaf.Length) + element];
                if (leaf is DiscreteSpace or MultiDiscreteSpace)
                {
                    int count = (int)(
                        leaf is DiscreteSpace discrete ? discrete.Count : ((MultiDiscreteSpace)leaf).Counts[element]
                    );
                    flat[position + Math.Min((int)(value - leaf.BoundsAt(element).Low), count - 1)] = 1;
                    position += count;
                }
                else
                {
                    flat[position++] = (float)value;
                }
            }
        }
    }
}
