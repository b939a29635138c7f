using System.Text;
using WflGym.Files;

namespace WflGym.Reports;

/// <summary>A plot as an SVG document, with the name of its file.</summary>
internal sealed record Figure(string Name, string Caption, string Svg);

/// <summary>A headline figure.</summary>
internal sealed record Tile(string Label, string Value, string Note);

/// <summary>A page that needs no other file or network. It keeps its figures and tables for export.</summary>
/// <param name="title">Its heading.</param>
/// <param name="subtitle">What it is a page of.</param>
internal sealed class Page(string title, string subtitle)
{
    private readonly StringBuilder _body = new();
    private readonly Dictionary<string, byte[]> _exports = [];
    private bool _hasCharts;

    /// <summary>For a page that will be written again: how it keeps itself current.</summary>
    public Refresh? Refresh { get; init; }

    /// <summary>Adds the sentence that a reader should see first.</summary>
    public void AddLead(string text) => _body.Append(Html.Element("p", text, "lead"));

    public void AddHeading(string text) => _body.Append(Html.Element("h2", text));

    public void AddText(string text) => _body.Append(Html.Element("p", text));

    public void AddCaution(string text) => _body.Append(Html.Element("p", text, "caution"));

    public void AddMarkup(string markup) => _body.Append(markup);

    public void AddFolded(string label, string markup) =>
        _body.Append(Html.Around("details", Html.Element("summary", label) + markup));

    public void Add(IEnumerable<Tile> tiles)
    {
        _body.Append(Html.Around("dl", string.Concat(tiles.Select(MarkupOf)), "tiles"));

        static string MarkupOf(Tile tile)
        {
            string value = Html.Element("dd", tile.Value, "value");
            return Html.Around("div", Html.Element("dt", tile.Label) + value + Html.Element("dd", tile.Note));
        }
    }

    public void Add(Table table)
    {
        _body.Append(table.ToHtml());
        AddExport(table);
    }

    public void Add(Figure figure)
    {
        _body.Append(Html.Around("figure", ImageOf(figure) + Html.Element("figcaption", figure.Caption), "still"));
        AddExport($"{figure.Name}.svg", figure.Svg);
    }

    /// <summary>Adds a chart. Its still, if it has one, is exported, and stands in where scripts do not run.</summary>
    public void Add(Chart chart, Figure? still = null)
    {
        _hasCharts = true;
        string note = chart.Note.Length > 0 ? Html.Element("span", chart.Note) : "";
        string caption = Html.Around("figcaption", Html.Element("strong", chart.Title) + note);
        string data = $"<script type=\"application/json\">{chart.ToJson()}</script>";
        string standIn = still is null ? Html.Element("p", "This chart needs JavaScript.") : ImageOf(still);
        string style = $"chart {chart.Size.ToString().ToLowerInvariant()}";
        _body.Append(Html.Around("figure", caption + data + Html.Around("noscript", standIn), style));
        if (still is not null)
        {
            AddExport($"{still.Name}.svg", still.Svg);
        }
    }

    public void Add(Video video)
    {
        if (video.Gif is not { } gif)
        {
            _body.Append(Html.Element("p", video.Caption, "aside"));
            return;
        }

        string image = Html.Image("image/gif", gif, "A video of one episode");
        _body.Append(Html.Around("figure", image + Html.Element("figcaption", video.Caption), "video"));

        // Released under this name, which scripts read.
        _exports["film.gif"] = gif;
    }

    public void AddExport(Table table) => AddExport($"{table.Name}.csv", table.ToCsv());

    public void AddExport(string fileName, string content) => _exports[fileName] = Encoding.UTF8.GetBytes(content);

    public PageFile Render() => PageFile.Of(title, subtitle, _body.ToString(), _hasCharts, Refresh);

    public void Save(string path) => Render().Save(path);

    /// <summary>Writes each figure and table as a file of its own.</summary>
    public void Export(string folder)
    {
        Directory.CreateDirectory(folder);
        foreach (var (name, content) in _exports)
        {
            AtomicFile.Write(Path.Combine(folder, name), content);
        }
    }

    // As an image, an SVG keeps its clip paths' ids to itself; inline, they would clash with the next plot's.
    private static string ImageOf(Figure figure) =>
        Html.Image("image/svg+xml", Encoding.UTF8.GetBytes(figure.Svg), figure.Caption);
}
