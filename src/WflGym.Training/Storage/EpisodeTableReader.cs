using WflGym.Files;
using WflGym.Options;

namespace WflGym.Training;

/// <summary>Reads episodes from a file that may be in progress, torn by a kill, or saved by a spreadsheet.</summary>
internal sealed class EpisodeTableReader
{
    // Positions in EpisodeTable.FixedColumns.
    private const int Episode = 0;
    private const int Steps = 1;
    private const int RewardPlus = 2;
    private const int RewardMinus = 3;
    private const int Seconds = 4;
    private const int Success = 5;

    private const string Restore = "Correct it, or restore the file from a copy.";

    private readonly string _path;
    private readonly SavedCsv _csv;
    private readonly int[] _fixedColumns;
    private readonly (string Name, int Index)[] _infoColumns;
    private readonly NumberForm _form;

    public EpisodeTableReader(string path)
    {
        _path = path;
        _csv = ReadCsv();
        _fixedColumns = [.. EpisodeTable.FixedColumns.Select(FindColumn)];
        _infoColumns = [.. FindInfoColumns()];
        _form = FindNumberForm();
    }

    /// <summary>The text of a file that another process may be writing; empty if there is none.</summary>
    public static string TextOf(string path) =>
        File.Exists(path) ? TypedText.Decode(SharedFile.ReadAllBytes(path)) : "";

    /// <summary>Episodes in order from the first, whatever the order of the rows.</summary>
    /// <param name="atLeast">How many are known to have been written whole.</param>
    /// <param name="atMost">How many are wanted. Once they are found, nothing else in the file matters.</param>
    public List<EpisodeRow> Read(int atLeast, int atMost)
    {
        var found = new Dictionary<int, EpisodeRow>();
        WflGymException? firstFault = null;
        foreach (var row in _csv.Rows.Where(row => !row.Cells.SequenceEqual(_csv.Header.Cells)))
        {
            if (found.Count >= atLeast && IsTorn(row))
            {
                break;
            }

            try
            {
                var episode = Parse(row);
                if (episode.Episode <= atMost && !found.TryAdd(episode.Episode, episode))
                {
                    throw Damaged(row.Line, $"Expected each episode once, but {episode.Episode} comes again.");
                }
            }
            catch (WflGymException fault)
            {
                if (found.Count < atMost)
                {
                    firstFault ??= fault;
                }
            }
        }

        if (firstFault is not null)
        {
            throw firstFault;
        }

        return InOrder(found, Math.Max(atLeast, found.Count));
    }

    private List<EpisodeRow> InOrder(Dictionary<int, EpisodeRow> found, int count)
    {
        var rows = new List<EpisodeRow>();
        for (int episode = 1; episode <= count; episode++)
        {
            if (!found.TryGetValue(episode, out var row))
            {
                throw Damaged(episode + 1, $"Expected episodes 1 to {count}, but episode {episode} is missing.");
            }

            rows.Add(row);
        }

        return rows;
    }

    private bool IsTorn(CsvRow row) =>
        _csv.EndsMidLine && ReferenceEquals(row, _csv.Rows[^1]) && row.Cells.Length < _csv.Header.Cells.Length;

    private SavedCsv ReadCsv()
    {
        string text = TextOf(_path);
        SavedCsv? csv;
        try
        {
            csv = SavedCsv.Parse(text, EpisodeTable.FixedColumns[Episode]);
        }
        catch (Exception cause) when (cause is InvalidDataException or NotSupportedException)
        {
            throw Damaged(1, $"Expected a table, but a quote in it is never closed.");
        }

        if (csv is null)
        {
            string columns = string.Join(',', EpisodeTable.FixedColumns);
            throw Damaged(1, $"Expected the columns {columns}, but got {Shown(text.Split('\n', 2)[0])}.");
        }

        return csv;
    }

    private int FindColumn(string name)
    {
        int count = _csv.Header.Cells.Count(cell => SavedCsv.Names(cell, name));

        // Spreadsheets and data frames drop a column that is empty throughout.
        bool isOptional = name == EpisodeTable.FixedColumns[Success];
        if (count > 1 || (count == 0 && !isOptional))
        {
            throw Damaged(_csv.Header.Line, $"Expected one column named {name}, but there are {count}.");
        }

        return _csv.IndexOf(name);
    }

    // Before format 3 there were no derived columns, so one alone with such a name is an environment's.
    private IEnumerable<(string Name, int Index)> FindInfoColumns()
    {
        int[] derived = [.. EpisodeTable.DerivedColumns.Select(_csv.IndexOf)];
        int[] others = derived.Contains(-1) ? _fixedColumns : [.. _fixedColumns, .. derived];
        return _csv
            .Header.Cells.Select((cell, index) => (Name: NameOf(cell, index), Index: index))
            .Where(column => column.Name.Length > 0 && !others.Contains(column.Index));

        string NameOf(string cell, int index) => (derived.Contains(index) ? "info_" : "") + InfoColumns.SafeName(cell);
    }

    /// <summary>The form that some cell proves, such as 0,25. A cell such as 1,250 proves nothing.</summary>
    private NumberForm FindNumberForm()
    {
        var cells = _csv
            .Rows.SelectMany(row => _fixedColumns[..Success], (row, column) => new Cell(row, column))
            .Where(cell => cell.Text.AsSpan().ContainsAny(',', '.'))
            .ToList();
        var point = cells.Find(cell => cell.Fits(NumberForm.Point) && !cell.Fits(NumberForm.Comma));
        var comma = cells.Find(cell => cell.Fits(NumberForm.Comma) && !cell.Fits(NumberForm.Point));
        if (point is not null && comma is not null)
        {
            string other = Invariant($"'{point.Text}' on line {point.Row.Line}");
            throw Damaged(comma.Row.Line, $"Expected one decimal mark, but got '{comma.Text}' here and {other}.");
        }

        if (point is not null || comma is not null)
        {
            return point is null ? NumberForm.Comma : NumberForm.Point;
        }

        // Only the times may have fractions then, and they always have three places.
        var doubtful = cells.Where(cell => cell.Fits(NumberForm.Point)).ToList();
        if (
            doubtful.Find(cell => cell.Column == _fixedColumns[Episode] || cell.Column == _fixedColumns[Steps]) is
            { } count
        )
        {
            throw Damaged(count.Row.Line, $"Cannot tell whether '{count.Text}' has a decimal mark or thousands.");
        }

        var time = doubtful.Find(cell => cell.Column == _fixedColumns[Seconds]) ?? doubtful.FirstOrDefault();
        return time?.Text.Contains(',', StringComparison.Ordinal) == true ? NumberForm.Comma : NumberForm.Point;
    }

    private EpisodeRow Parse(CsvRow row)
    {
        int cells = Array.FindLastIndex(row.Cells, cell => cell.Length > 0) + 1;
        if (cells > _csv.Header.Cells.Length)
        {
            string count = Invariant($"at most {_csv.Header.Cells.Length} cells, but got {cells}");
            throw Damaged(row.Line, $"Expected {count}; decimal commas between commas need quotes.");
        }

        var info = new List<(string, double)>();
        foreach (var (name, index) in _infoColumns)
        {
            if (_form.Parse(row[index]) is { } value)
            {
                info.Add((name, value));
            }
        }

        return new EpisodeRow(
            CountIn(row, Episode),
            CountIn(row, Steps),
            NumberIn(row, RewardPlus),
            NumberIn(row, RewardMinus),
            NumberIn(row, Seconds),
            SuccessIn(row)
        )
        {
            Info = new InfoValues(info),
        };
    }

    private double NumberIn(CsvRow row, int field) =>
        _form.Parse(row[_fixedColumns[field]]) ?? throw BadCell(row, field, "a number");

    private int CountIn(CsvRow row, int field)
    {
        double number = NumberIn(row, field);
        if (!double.IsInteger(number) || number is < 1 or > int.MaxValue)
        {
            throw BadCell(row, field, "a whole number from 1");
        }

        return (int)number;
    }

    private bool? SuccessIn(CsvRow row) =>
        row[_fixedColumns[Success]].ToUpperInvariant() switch
        {
            "" or "NA" or "N/A" or "NAN" or "NULL" => null,
            "TRUE" => true,
            "FALSE" => false,
            var cell when _form.Parse(cell) is 0 or 1 => _form.Parse(cell) == 1,
            _ => throw BadCell(row, Success, "1, 0 or nothing"),
        };

    private static string Shown(string text) => text.Length == 0 ? "nothing" : $"'{Spelling.Shorten(text)}'";

    private WflGymException BadCell(CsvRow row, int field, string expected)
    {
        string found = Shown(row[_fixedColumns[field]].ReplaceLineEndings(" "));
        return Damaged(row.Line, $"Expected {expected} under {EpisodeTable.FixedColumns[field]}, but got {found}.");
    }

    private WflGymException Damaged(int line, FormattableString cause) =>
        new(ErrorReason.BadCheckpoint, Invariant($"{_path}, line {line}: {Invariant(cause)} {Restore}"));

    private sealed record Cell(CsvRow Row, int Column)
    {
        public string Text => Row[Column];

        public bool Fits(NumberForm form) => form.Parse(Text) is not null;
    }
}
