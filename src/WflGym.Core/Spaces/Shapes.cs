using System.Collections.Immutable;

namespace WflGym.Spaces;

internal static class Shapes
{
    // Every step makes a few short vectors; sharing their shapes halves its allocations.
    private static readonly ImmutableArray<int>[] ShortVectors =
    [
        .. Enumerable.Range(0, 65).Select(length => ImmutableArray.Create(length)),
    ];

    public static ImmutableArray<int> Vector(int length) =>
        length < ShortVectors.Length ? ShortVectors[length] : [length];

    public static ImmutableArray<int> WithoutBatch(ImmutableArray<int> shape) =>
        shape.Length == 2 ? Vector(shape[1]) : shape.RemoveAt(0);

    public static long ElementCount(ReadOnlySpan<int> shape)
    {
        long count = 1;
        foreach (int size in shape)
        {
            count *= size;
            if (size < 0 || count > int.MaxValue)
            {
                throw WflGymException.Invalid(
                    $"Expected a shape with no negative size and under 2^31 elements,",
                    $"but got {Format(shape.ToArray())}. Check the shape."
                );
            }
        }

        return count;
    }

    /// <summary>As Python prints it: (), (3,), (2, 3).</summary>
    public static string Format(IReadOnlyList<int> shape)
    {
        string sizes = string.Join(", ", shape.Select(size => Invariant($"{size}")));
        return shape.Count == 1 ? $"({sizes},)" : $"({sizes})";
    }
}
