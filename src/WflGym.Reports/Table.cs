using WflGym.Sweeps;

namespace WflGym.Reports;

/// <summary>Figures that a page shows rounded and a CSV file holds in full.</summary>
/// <param name="Name">The name of its file.</param>
/// <param name="Columns">Headings. That of the one column of estimates is <see cref="EstimateColumn"/>.</param>
/// <param name="Rows">Each cell is text, a number, an <see cref="Estimate"/> or a <see cref="Verdict"/>.</param>
internal sealed record Table(string Name, IReadOnlyList<string> Columns, IReadOnlyList<object[]> Rows)
{
    public const string EstimateColumn = "Value [95 % interval]";

    // Longer text wraps, in a column that stays wide enough to read.
    private const int LongestName = 32;

    public static string Show(object cell) =>
        cell switch
        {
            Estimate { Low: double.NaN } alone => Show(alone.Value),
            Estimate estimate => $"{Show(estimate.Value)} [{Show(estimate.Low)}, {Show(estimate.High)}]",
            double number => ShowNumber(number),
            Verdict verdict => verdict.ToString().ToLowerInvariant(),
            _ => Invariant($"{cell}"),
        };

    public Table WithOnly(params string[] columns)
    {
        int[] kept = [.. columns.Select(column => Columns.ToList().IndexOf(column))];
        return new Table(Name, columns, [.. Rows.Select(row => Array.ConvertAll(kept, column => row[column]))]);
    }

    public string ToHtml()
    {
        string header = string.Concat(Columns.Select(column => $"<th>{Html.Text(column)}</th>"));
        string body = string.Concat(Rows.Select(row => $"<tr>{string.Concat(row.Zip(Columns, HtmlCell))}</tr>\n"));
        return $"<div class=\"table\"><table>\n<tr>{header}</tr>\n{body}</table></div>\n";
    }

    public string ToCsv()
    {
        string header = string.Join(',', Columns.Select(CsvHeading));
        string body = string.Concat(Rows.Select(row => string.Join(',', row.Select(CsvField)) + "\n"));
        return $"{header}\n{body}";
    }

    /// <summary>Padded, its columns line up, so that it reads in a terminal too.</summary>
    public string ToMarkdown(bool padded)
    {
        string[] header = [.. Columns];
        string[] rule = [.. Columns.Select(_ => "---")];
        string[][] body = [.. Rows.Select(row => Array.ConvertAll(row, MarkdownCell))];
        string[][] lines = [header, rule, .. body];
        int[] widths = [.. Columns.Select((_, column) => padded ? lines.Max(line => line[column].Length) : 0)];
        return Line(header, ' ') + Line(rule, '-') + string.Concat(body.Select(cells => Line(cells, ' ')));

        string Line(string[] cells, char padding) =>
            $"| {string.Join(" | ", cells.Select((cell, column) => cell.PadRight(widths[column], padding)))} |\n";
    }

    private static string ShowNumber(double number) =>
        Math.Abs(number) switch
        {
            double.NaN => "–",
            double.PositiveInfinity => number > 0 ? "∞" : "-∞",
            >= 100 => Invariant($"{number:0}"),
            >= 10 => Invariant($"{number:0.0}"),
            >= 0.01 => Invariant($"{number:0.000}"),
            >= 0.001 => Invariant($"{number:0.0000}"),
            0 => "0",
            _ => Invariant($"{number:0.0e0}"),
        };

    private static string MarkdownCell(object cell) => Show(cell).Replace('|', '/').ReplaceLineEndings(" ");

    // A phone has no room for columns, and shows the heading in each cell.
    private static string HtmlCell(object cell, string column)
    {
        string style = cell switch
        {
            string { Length: > LongestName } => " class=\"prose\"",
            string => "",
            Verdict => $" class=\"{Show(cell)}\"",
            _ => " class=\"number\"",
        };
        return $"<td{style} data-column=\"{Html.Text(column)}\">{Html.Text(Show(cell))}</td>";
    }

    private static string CsvHeading(string column) =>
        column == EstimateColumn ? "value,low,high" : SettingsTable.Normalise(column);

    private static string CsvField(object cell) =>
        cell switch
        {
            Estimate estimate => $"{CsvField(estimate.Value)},{CsvField(estimate.Low)},{CsvField(estimate.High)}",
            double.NaN => "",
            double number => OptionValues.Format(number),

            // The apostrophe keeps a spreadsheet from running a name as a formula.
            string text when text.TrimStart() is ['=' or '+' or '-' or '@', ..] => CsvField("'" + text),
            string text when text.Any(",\"\r\n".Contains) =>
                $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"",
            _ => Show(cell),
        };
}
