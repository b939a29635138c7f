using System.Collections.Immutable;
using System.Globalization;
using System.Text.RegularExpressions;

namespace WflGym.Learning.Checkpoints;

/// <summary>Reads a space from its text, which with a digest is all that formats 1 and 2 hold of it.</summary>
internal static partial class SpaceSummary
{
    private const long MostElements = 1 << 24;

    /// <summary>Only the digest can confirm it, since the text rounds the bounds.</summary>
    public static Space? Guess(string text)
    {
        if (Discrete().Match(text) is { Success: true, Groups: var discrete })
        {
            long start = discrete["start"].Success ? Whole(discrete["start"].Value) : 0;
            return new DiscreteSpace(Whole(discrete["count"].Value), start);
        }

        if (Box().Match(text) is not { Success: true, Groups: var box })
        {
            return null;
        }

        ImmutableArray<int> shape = [.. box["size"].Captures.Select(size => checked((int)Whole(size.Value)))];
        double elements = shape.Aggregate(1.0, (product, size) => product * size);
        if (elements > MostElements)
        {
            return null;
        }

        var dtype = Enum.GetValues<DType>().First(candidate => candidate.Name() == box["dtype"].Value);
        return new BoxSpace(Bounds(box["low"].Value), Bounds(box["high"].Value));

        NdArray Bounds(string listed)
        {
            double[] bounds = [.. listed.Split(' ').Select(Number)];
            var each = Enumerable.Range(0, (int)elements).Select(index => bounds[index % bounds.Length]);
            return NdArray.FromDoubles(dtype, shape, [.. each]);
        }
    }

    private static long Whole(string text) => long.Parse(text, CultureInfo.InvariantCulture);

    private static double Number(string text) =>
        double.Parse(text.Replace("inf", "Infinity", StringComparison.Ordinal), CultureInfo.InvariantCulture);

    [GeneratedRegex(@"^Discrete\((?<count>\d+)(, start=(?<start>-?\d+))?\)$")]
    private static partial Regex Discrete();

    // A bound is one number for all elements, or each one's. More than four end in an ellipsis, and do not match.
    [GeneratedRegex(
        @"^Box\(\[?(?<low>[^\],…]+)\]?, \[?(?<high>[^\],…]+)\]?, \(((?<size>\d+)(, ?|\b))*\), (?<dtype>\w+)\)$"
    )]
    private static partial Regex Box();
}
