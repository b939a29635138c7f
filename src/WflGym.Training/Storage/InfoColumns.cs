using Record = System.Collections.Generic.IReadOnlyDictionary<string, object?>;

namespace WflGym.Training;

/// <summary>Which values of an episode's final info a run records, and under which column names.</summary>
internal sealed class InfoColumns
{
    /// <summary>
    /// Format 1 gave every table this column, and programs read it by position. So it is what an environment gets
    /// that names no values of its own.
    /// </summary>
    public const string ValveAngle = "valve_angle";

    /// <summary>The key under which <c>eval --json</c> lists that column.</summary>
    public const string ValveAngleJsonKey = $"final_{ValveAngle}s";

    private const string SuccessKey = "is_success";
    private const string OtherSuccessKey = "success";

    private readonly IReadOnlyList<string> _asked;
    private readonly List<string> _keys;
    private readonly List<string> _names = [];

    public InfoColumns(EnvironmentDescription environment)
    {
        _asked = environment.RecordedInfo;
        _keys = [.. environment.RecordedInfo.Where(key => key != SuccessKey).Distinct().DefaultIfEmpty(ValveAngle)];
        foreach (string key in _keys)
        {
            _names.Add(FreeNameFor(key));
        }
    }

    public IReadOnlyList<string> Names => _names;

    /// <summary>A name that needs no quotes in a CSV file, and that no spreadsheet takes for a formula.</summary>
    public static string SafeName(string key) =>
        string.Concat(key.Select(letter => char.IsLetterOrDigit(letter) || letter is '.' or '/' ? letter : '_'));

    public EpisodeRow RowOf(int number, Episode episode, double seconds)
    {
        var values = new List<(string, double)>();
        for (int index = 0; index < _keys.Count; index++)
        {
            if (NumberIn(episode.FinalInfo, _keys[index]) is { } value)
            {
                values.Add((_names[index], value));
            }
        }

        bool? success = SuccessIn(episode.FinalInfo);
        var sums = episode.Return;
        return new EpisodeRow(number, episode.Steps, sums.Plus, sums.Minus, Math.Round(seconds, 3), success)
        {
            Info = new InfoValues(values),
        };
    }

    /// <summary>Those that the environment asked for.</summary>
    public IEnumerable<string> KeysWithoutValueIn(EpisodeRow row) =>
        _keys.Where((key, index) => _asked.Contains(key) && row.Info[_names[index]] is null);

    // The other name may also hold a score, which is no flag.
    private static bool? SuccessIn(Record? info) =>
        (NumberIn(info, SuccessKey), NumberIn(info, OtherSuccessKey)) switch
        {
            ({ } flag, _) => flag != 0,
            (null, 0) => false,
            (null, 1) => true,
            _ => null,
        };

    /// <summary>The value under a key, or else along it as a path, such as parts/effort or parts.effort.</summary>
    private static object? Find(Record? info, string key)
    {
        object? found = info?.GetValueOrDefault(key);
        for (int cut = 0; found is null && cut < key.Length; cut++)
        {
            if (key[cut] is '/' or '.' && info?.GetValueOrDefault(key[..cut]) is Record inner)
            {
                found = Find(inner, key[(cut + 1)..]);
            }
        }

        return found;
    }

    // Environments in other languages report flags and numbers in any of these forms.
    private static double? NumberIn(Record? info, string key) =>
        Find(info, key) switch
        {
            bool flag => flag ? 1 : 0,
            int whole => whole,
            long whole => whole,
            float number when float.IsFinite(number) => number,
            double number when double.IsFinite(number) => number,
            NdArray { Length: 1 } array when double.IsFinite(array[0]) => array[0],
            _ => null,
        };

    private string FreeNameFor(string key)
    {
        string name = SafeName(key);
        var taken = EpisodeTable.FixedColumns.Concat(EpisodeTable.DerivedColumns).Concat(_names).Append("");
        while (taken.Contains(name, StringComparer.OrdinalIgnoreCase))
        {
            name = $"info_{name}";
        }

        return name;
    }
}
