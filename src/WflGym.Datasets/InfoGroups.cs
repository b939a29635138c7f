using System.Collections;
using PureHDF;
using WflGym.Datasets.Hdf5;
using WflGym.Spaces;
using Record = System.Collections.Generic.IReadOnlyDictionary<string, object?>;

namespace WflGym.Datasets;

/// <summary>Turns an episode's infos, one for each observation, into an array for each key.</summary>
/// <param name="leftOut">Hears the path of each key that no array can hold.</param>
internal sealed class InfoGroups(Action<string> leftOut)
{
    public H5Group Of(IReadOnlyList<Record?> rows, string path)
    {
        var group = new H5Group();

        // Plain keys go first, so that one is never displaced by a group of the same name.
        foreach (var (key, column) in Columns(rows).OrderBy(entry => entry.Key.Count(letter => letter == '/')))
        {
            string member = $"{path}/{key}";
            string[] names = key.Split('/');
            bool isPlaced =
                Array.TrueForAll(names, Arrays.IsName)
                && Store(column, member) is { } stored
                && TryPlace(group, names, stored);
            if (!isPlaced)
            {
                leftOut(member);
            }
        }

        return group;
    }

    /// <summary>A key such as "score/points" is a path through groups, as it is to h5py.</summary>
    private static bool TryPlace(H5Group group, ReadOnlySpan<string> names, H5Object stored)
    {
        if (names.Length == 1)
        {
            return group.TryAdd(names[0], stored);
        }

        group.TryAdd(names[0], new H5Group());
        return group[names[0]] is H5Group inner && TryPlace(inner, names[1..], stored);
    }

    /// <summary>Null stands where a row has no value. A key that never has one has no column.</summary>
    private static Dictionary<string, object?[]> Columns(IReadOnlyList<Record?> rows)
    {
        var columns = new Dictionary<string, object?[]>();
        for (int row = 0; row < rows.Count; row++)
        {
            foreach (var (key, value) in rows[row] ?? Enumerable.Empty<KeyValuePair<string, object?>>())
            {
                if (value is null)
                {
                    continue;
                }

                if (!columns.TryGetValue(key, out var column))
                {
                    columns[key] = column = new object?[rows.Count];
                }

                column[row] = value;
            }
        }

        return columns;
    }

    private static NdArray? Numbers(object?[] column)
    {
        if (Array.TrueForAll(column, value => value is null or bool))
        {
            return NdArray.Of<bool>(Array.ConvertAll(column, value => value is true));
        }

        if (Array.TrueForAll(column, value => value is long))
        {
            return NdArray.Of<long>(Array.ConvertAll(column, value => (long)value!));
        }

        // Whole numbers with gaps become floats, because a zero in a gap could pass for a reading.
        return Array.TrueForAll(column, value => value is null or long or double)
            ? NdArray.Of<double>(Array.ConvertAll(column, value => value as double? ?? value as long? ?? double.NaN))
            : Stack(column);
    }

    private static NdArray? Stack(object?[] column)
    {
        var rows = Array.ConvertAll(column, AsArray);
        var first = rows.FirstOrDefault(row => row is not null);
        bool areAlike = column.Zip(rows).All(pair => pair.First is null || HaveOneShape(pair.Second, first));
        if (first is null or { Length: 0 } || !areAlike)
        {
            return null;
        }

        if (rows.All(row => row?.DType == first.DType))
        {
            return SpaceValue.Stack([.. rows.Select(row => new SpaceValue(row!))]).Array;
        }

        double[] values = [.. rows.SelectMany(row => row?.ToDoubles() ?? Enumerable.Repeat(double.NaN, first.Length))];
        return NdArray.Of<double>(values, first.Shape.Insert(0, rows.Length));
    }

    private static bool HaveOneShape(NdArray? one, NdArray? other) =>
        one is not null && other is not null && one.Shape.SequenceEqual(other.Shape);

    private static NdArray? AsArray(object? value) =>
        value switch
        {
            NdArray array => array,
            double number => NdArray.Scalar(number),
            long whole => NdArray.Scalar(whole),
            bool flag => NdArray.Scalar(flag),
            byte[] bytes => new NdArray(DType.UInt8, Shapes.Vector(bytes.Length), bytes),
            IList { Count: > 0 } items => Numbers([.. items.Cast<object?>()]),
            _ => null,
        };

    private H5Object? Store(object?[] column, string path)
    {
        if (Array.TrueForAll(column, value => value is null or Record))
        {
            return Of(Array.ConvertAll(column, value => (Record?)value), path);
        }

        if (Array.TrueForAll(column, value => value is null or string))
        {
            return new H5Dataset(Array.ConvertAll(column, value => (string?)value ?? ""));
        }

        return Numbers(column) is { } numbers ? Arrays.ToDataset(numbers) : null;
    }
}
