// OpenCASCADE's hidden-line drawing of a mesh.
#pragma once

#include <BRepBuilderAPI_MakeEdge.hxx>
#include <BRepBuilderAPI_MakeFace.hxx>
#include <BRepBuilderAPI_MakeVertex.hxx>
#include <BRepBuilderAPI_MakeWire.hxx>
#include <BRepMesh_IncrementalMesh.hxx>
#include <HLRAlgo_Projector.hxx>
#include <HLRBRep_PolyAlgo.hxx>
#include <HLRBRep_PolyHLRToShape.hxx>
#include <TopoDS_Builder.hxx>
#include <TopoDS_Shell.hxx>
#include <gp_Pln.hxx>

#include "../common.hpp"

/// The mesh is one shell with a plane face for each triangle, and shared edges. Making that is not timed.
inline double hidden_line_seconds(const Workload<3> &workload, const raystab::Camera &camera) {
    using Corner = Workload<3>::Point;
    const auto point = [](const Corner &corner) { return gp_Pnt(corner[0], corner[1], corner[2]); };
    std::map<Corner, TopoDS_Vertex> vertices;
    std::map<std::pair<Corner, Corner>, TopoDS_Edge> edges;
    const auto vertex = [&](const Corner &corner) {
        return vertices.try_emplace(corner, BRepBuilderAPI_MakeVertex(point(corner)).Vertex()).first->second;
    };
    const auto edge = [&](const Corner &a, const Corner &b) {
        return edges.try_emplace(std::minmax(a, b), BRepBuilderAPI_MakeEdge(vertex(a), vertex(b)).Edge()).first->second;
    };
    TopoDS_Shell shell;
    TopoDS_Builder().MakeShell(shell);
    for (const auto &[a, b, c] : workload.primitives) {
        const gp_Pln plane(point(a), gp_Vec(point(a), point(b)).Crossed(gp_Vec(point(a), point(c))));
        TopoDS_Builder().Add(
            shell,
            BRepBuilderAPI_MakeFace(plane, BRepBuilderAPI_MakeWire(edge(a, b), edge(b, c), edge(c, a)).Wire()).Face());
    }
    BRepMesh_IncrementalMesh(shell, 1.0);
    return seconds([&] {
        const Handle(HLRBRep_PolyAlgo) algorithm = new HLRBRep_PolyAlgo(shell);
        const gp_Dir toward_eye(-camera.direction[0], -camera.direction[1], -camera.direction[2]);
        algorithm->Projector(HLRAlgo_Projector(gp_Ax2(gp_Pnt(), toward_eye)));
        algorithm->Update();
        HLRBRep_PolyHLRToShape lines;
        lines.Update(algorithm);
        if (lines.VCompound().IsNull()) throw std::runtime_error("OpenCASCADE drew nothing");
    });
}
