using nietras.SeparatedValues;

namespace WflGym.Training;

/// <summary>A row that is not empty, with its cells trimmed and unquoted. Lines count from 1.</summary>
internal sealed record CsvRow(int Line, string[] Cells)
{
    /// <summary>A cell, which is empty where the row has no such column.</summary>
    public string this[int column] => column >= 0 && column < Cells.Length ? Cells[column] : "";
}

/// <summary>A table of text as any spreadsheet saves it: with any separator and quoting, below any title.</summary>
/// <param name="Header">The row that names the columns.</param>
/// <param name="Rows">The rows below it.</param>
/// <param name="EndsMidLine">Whether the last row has no line end.</param>
internal sealed record SavedCsv(CsvRow Header, List<CsvRow> Rows, bool EndsMidLine)
{
    private const string Separators = ",;\t|";
    private const int MostTitleLines = 20;

    /// <summary>Null if no line near the top names <paramref name="column"/> and others beside it.</summary>
    public static SavedCsv? Parse(string text, string column) => Parse(text, cell => Names(cell, column));

    /// <summary>The same for a column that may have several names.</summary>
    public static SavedCsv? Parse(string text, Func<string, bool> isColumn)
    {
        int start = 0;
        for (int line = 1; line <= MostTitleLines && start < text.Length; line++)
        {
            int end = text.IndexOf('\n', start) is >= 0 and var found ? found : text.Length;
            if (SeparatorOfHeader(text[start..end], isColumn) is { } separator)
            {
                var rows = Split(text[start..], separator, line);
                return new SavedCsv(rows[0], rows[1..], EndsMidLine: !text.EndsWith('\n'));
            }

            start = end + 1;
        }

        return null;
    }

    /// <summary>The index of a column, whatever the case of its name; -1 if there is none.</summary>
    public int IndexOf(string column) => Array.FindIndex(Header.Cells, cell => Names(cell, column));

    public static bool Names(string cell, string column) => SettingsTable.Normalise(cell) == column;

    private static char? SeparatorOfHeader(string line, Func<string, bool> isColumn)
    {
        foreach (char separator in Separators.Where(line.Contains))
        {
            if (Split(line, separator, firstLine: 1) is [var row] && row.Cells.Any(isColumn))
            {
                return separator;
            }
        }

        return null;
    }

    private static List<CsvRow> Split(string text, char separator, int firstLine)
    {
        var options = new SepReaderOptions(new Sep(separator))
        {
            HasHeader = false,
            DisableColCountCheck = true,
            Unescape = true,
            Trim = SepTrim.All,
        };
        var rows = new List<CsvRow>();
        using var reader = options.FromText(text);
        foreach (var row in reader)
        {
            var cells = new string[row.ColCount];
            for (int column = 0; column < cells.Length; column++)
            {
                cells[column] = row[column].ToString().Trim();
            }

            if (cells.Any(cell => cell.Length > 0))
            {
                rows.Add(new CsvRow(firstLine + row.LineNumberFrom - 1, cells));
            }
        }

        return rows;
    }
}
