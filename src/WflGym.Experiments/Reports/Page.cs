using System.Net;
using System.Text;
using WflGym.Experiments.Storage;
using WflGym.Files;

namespace WflGym.Experiments.Reports;

/// <summary>A plot as an SVG document, with the name of its file.</summary>
internal sealed record Figure(string Name, string Caption, string Svg);

/// <summary>A page that needs no other file, script or network. It keeps its figures and tables for export.</summary>
internal sealed class Page(string title)
{
    private readonly StringBuilder _body = new();
    private readonly Dictionary<string, string> _exports = [];

    public void AddHeading(string text) => AddElement("h2", text);

    public void AddText(string text) => AddElement("p", text);

    public void AddListing(string text) => AddElement("pre", text);

    public void Add(Table table)
    {
        _body.Append(table.ToHtml());
        AddExport(table);
    }

    // As an image, an SVG keeps its clip paths' ids to itself; inline, they would clash with the next plot's.
    public void Add(Figure figure)
    {
        string caption = WebUtility.HtmlEncode(figure.Caption);
        string source = $"data:image/svg+xml;base64,{Convert.ToBase64String(Encoding.UTF8.GetBytes(figure.Svg))}";
        string image = $"<img alt=\"{caption}\" src=\"{source}\">";
        _body.Append(Invariant($"<figure>{image}<figcaption>{caption}</figcaption></figure>\n"));
        AddExport($"{figure.Name}.svg", figure.Svg);
    }

    public void AddExport(Table table) => AddExport($"{table.Name}.csv", table.ToCsv());

    public void AddExport(string fileName, string content) => _exports[fileName] = content;

    public void Save(string path) =>
        AtomicFile.Write(
            path,
            $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>{WebUtility.HtmlEncode(title)}</title>
            <style>
            {Resource.Read("report.css")}</style>
            </head>
            <body>
            <h1>{WebUtility.HtmlEncode(title)}</h1>
            {_body}</body>
            </html>

            """
        );

    /// <summary>Writes each figure and table as a file of its own.</summary>
    public void Export(string folder)
    {
        Directory.CreateDirectory(folder);
        foreach (var (name, content) in _exports)
        {
            AtomicFile.Write(Path.Combine(folder, name), content);
        }
    }

    private void AddElement(string tag, string text) =>
        _body.Append(Invariant($"<{tag}>{WebUtility.HtmlEncode(text)}</{tag}>\n"));
}
